# @package _global_
# The default of `minimize`: RDEx-CSOP with restarts, and local searches from its best point and from many others.
defaults:
  - rdex_next
  - override /intervention_3: multistart

population: {from_budget: integers, max_share: 0.25}
batching: {reuse: true}
