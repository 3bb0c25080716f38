defaults:
  - _self_
  - app
  # A config group for each component slot, whose options come from the registry.
  - slots
  - problem: cec2017
  - algorithm: rdex_csop
  - ablation: null

runs: 25  # for each problem; auto stops a variant once its verdict is clear
margin: 5  # points of share within which a variant is equivalent to its baseline
max_runs: 25  # for each problem, with runs=auto
seed: 1
budget: null  # evaluations a run; null is the problem's official budget, or else 20,000·D
budget_per_dim: null  # in place of budget: evaluations for each variable
store: results
workers: null  # null is every usable core, and 0 is this process
run_timeout: null  # seconds after which a run is ended and listed as failed
record: []  # recorders that watch each run, such as [diversity,constraints]
plugins: []  # files or modules that register components
label: null  # the variant's name in the store; null makes one from what differs from the algorithm
against: null  # a stored label to take shares against, which is what a tuner optimises
dry_run: false

population:
  size: null  # null leaves it to the next three
  per_dim: 10
  from_budget: never  # a size that suits the budget: always, never, or as a floor with integers
  max_share: null  # of the budget
batching:
  max_batches: 8
  min_trials: 16
  reuse: false  # answer a repeated point from memory, at no cost
