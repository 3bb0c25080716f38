# @package _global_
# The mechanisms of the published algorithms, each alone in the baseline, with its defaults.
study:
  variants:
    - constraint_handler=helper_objectives,decomposition,falling_tolerance,violation_first,epsilon_generations
    - branching=competing
    - eb_mutation=levy
    - refiner=gradient
    - contest=second_try
    - replacement=subpopulation,infeasibility_driven
