# @package _global_
# A reconstruction of DeCODE (Wang, Li, Zhang and Wang, 2021), from others' ports of it.
# The settings marked "unconfirmed" are our choice.
defaults:
  - rdex_csop
  - override /constraint_handler: decomposition
  - override /violation: sum
  - override /mutation: current_to_rand_1
  - override /sampler: pool
  - override /eb_mutation: rand_to_best_1
  - override /eb_sampler: pool
  - override /memory: frozen
  - override /branching: by_progress
  - override /perturbation: none
  - override /repair: mirror_or_either
  - override /replacement: one_to_one
  - override /elite: front
  - override /reducer: constant
  - override /intervention: reseed

population: {size: 80}  # Unconfirmed.
batching: {max_batches: 1}

constants:
  violation:  # Unconfirmed.
    sum: {equality: excess}
  sampler:  # CR = 1 leaves out the crossover.
    pool: {f: [0.6, 0.8, 1], cr: [1]}
  eb_mutation:
    rand_to_best_1: {guide: member}
  eb_sampler:
    pool: {f: [0.6, 0.8, 1], cr: [0.1, 0.2, 1]}
  intervention:
    reseed: {spread: 1.0e-6}
