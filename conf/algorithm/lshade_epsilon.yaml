# @package _global_
# L-SHADE (Tanabe and Fukunaga, CEC 2014) with Takahama and Sakai's ε schedule: the adaptive baseline.
# It joins two published methods, and is not the program of any competition entry.
# L-SHADE follows Tanabe's corrected program, version 1.0.1. The paper's form is
# sampler.size=6 sampler.sticky=true mutation.archive=2.6.
# Unlike that program, we round N down, and a full archive drops random points among old and new, as in the paper.
defaults:
  - rdex_csop
  - override /constraint_handler: epsilon_schedule
  - override /violation: sum
  - override /mutation: current_to_pbest_1
  - override /sampler: shade
  - override /memory: frozen
  - override /branching: single
  - override /perturbation: none
  - override /replacement: one_to_one
  - override /elite: front

population: {size: null, per_dim: 18}
batching: {max_batches: 1}

constants:
  constraint_handler:
    epsilon_schedule: {share: 0.2, power: 5, until: 0.2}
  mutation:
    current_to_pbest_1: {share: 0.11, archive: 1.4}
  sampler:
    shade: {size: 5, cr_mean: lehmer, terminal: true, sticky: false}
  replacement:
    one_to_one: {targets: each}
