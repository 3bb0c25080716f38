# @package _global_
# The default of `minimize`: RDEx-CSOP with restarts, and searches that each act only where they suit.
defaults:
  - rdex_next
  - override /intervention_3: multistart
  - override /intervention_4: noise
  - override /intervention_5: surrogate
  - override /intervention_6: neighbours
  - override /intervention_7: covariance

population: {max_share: 0.04}
batching: {reuse: true}

constants:
  intervention_3:
    multistart: {bonus_after: 1}
