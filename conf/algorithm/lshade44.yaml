# @package _global_
# LSHADE44 (Poláková), the winner of CEC 2017, as a copy of its program has it.
# Two of its faults are left out: a cell turns to NaN when all its wins are ties, and C09's inequality is ignored.
# We round N down, and a full archive drops random points among old and new.
defaults:
  - rdex_csop
  - override /constraint_handler: violation_first
  - override /mutation: current_to_pbest_1
  - override /sampler: shade
  - override /eb_mutation: current_to_pbest_1
  - override /eb_sampler: shade
  - override /eb_crossover: exponential
  - override /mutation_3: randrl_1
  - override /sampler_3: shade
  - override /repair_3: reflect
  - override /mutation_4: randrl_1
  - override /sampler_4: shade
  - override /crossover_4: exponential
  - override /repair_4: reflect
  - override /memory: frozen
  - override /branching: competing
  - override /crossover: binomial_if_none
  - override /perturbation: none
  - override /replacement: one_to_one
  - override /elite: front

population: {size: null, per_dim: 18}
batching: {max_batches: 1}

constants:
  mutation:
    current_to_pbest_1: {share: 0.11, min_pool: 1, archive: 2.6, archive_from: all, archive_ties: true}
  eb_mutation:
    current_to_pbest_1: {share: 0.11, min_pool: 1, archive: 2.6, archive_from: all, archive_ties: true}
  sampler:  # cr_sigma is √0.1
    shade: {size: 6, cr_sigma: 0.31622776601683794, terminal: true}
  eb_sampler:
    shade: {size: 6, cr_sigma: 0.31622776601683794, terminal: true}
  sampler_3:
    shade: {size: 6, cr_sigma: 0.31622776601683794, terminal: true}
  sampler_4:
    shade: {size: 6, cr_sigma: 0.31622776601683794, terminal: true}
