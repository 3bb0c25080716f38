# @package _global_
# HECO-DE (Xu, He and Shang, arXiv:1903.04886), first in the 2019 ranking on CEC 2017, as its program has it.
# That program makes one trial at a time: batching.max_batches=20 batching.min_trials=1.
# For the paper's form, take `shade` with size=5 as each sampler, and `exponential` for `exponential_kept`; set
# any_r2=false and archive=24 (4N, counted in groups of 20, at D = 10's first N), and with_target=false.
defaults:
  - rdex_csop
  - override /constraint_handler: helper_objectives
  - override /mutation: current_to_best_1
  - override /sampler: skewed_shade
  - override /eb_mutation: current_to_best_1
  - override /eb_sampler: skewed_shade
  - override /eb_crossover: exponential_kept
  - override /mutation_3: rand_1
  - override /sampler_3: skewed_shade
  - override /mutation_4: rand_1
  - override /sampler_4: skewed_shade
  - override /crossover_4: exponential_kept
  - override /memory: frozen
  - override /branching: competing
  - override /perturbation: none
  - override /repair: reflect_once
  - override /replacement: subpopulation
  - override /elite: front
  - override /reducer: linear_random

population: {size: null, per_dim: 12}
batching: {max_batches: 1}

constants:
  constraint_handler:
    helper_objectives: {bias: 0.1}
  violation:
    mean: {equality: excess}
  mutation:
    current_to_best_1: {guide: member, any_r2: true}
  eb_mutation:
    current_to_best_1: {guide: member, any_r2: true}
  mutation_3:
    rand_1: {with_target: true}
  mutation_4:
    rand_1: {with_target: true}
  replacement:
    subpopulation: {size: 20}
  reducer:
    linear_random: {minimum: 20}
