# @package _global_
# Every registered refiner among a target's trials.
study:
  variants:
    - refiner=glob(*)
