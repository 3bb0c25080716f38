# @package _global_
# A reconstruction of εDEag (Takahama and Sakai, CEC 2010), from copies of its program.
# That program makes one trial at a time: batching.max_batches=1000000 batching.min_trials=1.
# We leave out one quirk: it moves an h 1e-4 toward 0 in the gradient step if some earlier constraint holds.
defaults:
  - rdex_csop
  - override /constraint_handler: epsilon_generations
  - override /violation: sum
  - override /mutation: rand_1_losers
  - override /sampler: rare_leaps
  - override /memory: frozen
  - override /branching: single
  - override /crossover: exponential
  - override /perturbation: none
  - override /repair: reflect_once
  - override /contest: second_try
  - override /refiner: gradient
  - override /replacement: one_to_one
  - override /elite: front
  - override /reducer: constant
  - override /intervention: keep_best

population: {size: null, per_dim: 100}  # keep_best leaves 4·D, and the rest are the mutation's archive.
batching: {max_batches: 8, min_trials: 16}

constants:
  constraint_handler:
    epsilon_generations: {share: 0.9, generations: 1000}
  violation:
    sum: {equality: excess}
  mutation:
    rand_1_losers: {chance: 0.95, per_dim: 96}
  sampler:
    rare_leaps: {f: 0.5, cr: 0.9, generations: 1000}
  repair:
    reflect_once: {beyond: modulo}
  refiner:
    gradient: {chance: 0.1, repeats: 3, step: 1.0e-12}
  intervention:
    keep_best: {per_dim: 4}
