# @package _global_
# A reconstruction of C2oDE (Wang, Li, Li and Wang, 2019), from copies of its script for CEC 2006.
defaults:
  - rdex_csop
  - override /constraint_handler: epsilon_acceptance
  - override /violation: sum
  - override /mutation: current_to_best_1
  - override /sampler: pool
  - override /eb_mutation: rand_to_best_1
  - override /eb_sampler: pool
  - override /eb_repair: mirror_or_upper
  - override /mutation_3: current_to_rand_1
  - override /sampler_3: pool
  - override /repair_3: mirror_or_upper
  - override /memory: frozen
  - override /branching: fixed_shares
  - override /perturbation: none
  - override /repair: mirror_or_upper
  - override /contest: every_branch
  - override /replacement: one_to_one
  - override /elite: front
  - override /reducer: constant
  - override /intervention: reseed

population: {size: 60}  # With 500,000 evaluations; the script has 50 with 240,000.
batching: {max_batches: 1}

constants:
  constraint_handler:  # The script does not limit the power.
    epsilon_acceptance: {until: 0.5, depth: 6, max_power: 10000}
  violation:  # Unconfirmed.
    sum: {equality: excess}
  mutation:
    current_to_best_1: {guide: objective}
  repair:
    mirror_or_upper: {chance: infeasible}
  eb_mutation:
    rand_to_best_1: {guide: feasible, own_base: true}
  eb_repair:
    mirror_or_upper: {chance: progress}
  sampler_3:  # CR = 1 leaves out the crossover.
    pool: {cr: [1]}
  repair_3:
    mirror_or_upper: {chance: both}
  contest:  # Every member is a leader.
    every_branch: {leaders: 1000000, judge: feasibility_rules}
  intervention:
    reseed: {spread: 1.0e-8}
