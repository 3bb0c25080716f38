# @package _global_
# COLSHADE (Gurrola-Ramos, Hernández-Aguirre and Dalmau-Cedeño, CEC 2020), as its program has it.
# The docstrings of falling_tolerance and floored_shade give the parameters for the paper's form.
defaults:
  - rdex_csop
  - override /constraint_handler: falling_tolerance
  - override /violation: sum
  - override /mutation: current_to_pbest_1
  - override /sampler: floored_shade
  - override /eb_mutation: levy
  - override /eb_sampler: floored_shade
  - override /memory: frozen
  - override /branching: smoothed_gain_share
  - override /perturbation: none
  - override /repair: near_bound
  - override /replacement: one_to_one
  - override /elite: front

population: {size: null, per_dim: 18}
batching: {max_batches: 1}

constants:
  constraint_handler:
    falling_tolerance: {until: 0.6}
  violation:
    sum: {equality: excess}
  mutation:
    current_to_pbest_1: {share: 0.11, min_pool: 1, round_up: true, archive: 2.6, archive_from: all}
  eb_mutation:
    levy: {share: 0.11, scale: 0.01}
