# @package _global_
# Each of the things that auto adds to RDEx-CSOP left out, in turn. `noise` is not, since a sweep declares none.
study:
  baseline: [algorithm=auto]
  variants:
    no surrogate: [interventions.surrogate=false]
    no neighbours: [interventions.neighbours=false]
    no covariance: [interventions.covariance=false]
    no multistart: [interventions.multistart=false]
    no local search: [interventions.local_search=false]
    no relaxed ε: [constraint_handler=adaptive_epsilon]
    # The relaxed ε acts from the second attempt on, so it goes too.
    no restarts: [interventions.restart=false]
