app_name: rdexkit run
header: ""
footer: ""
template: |
  usage: rdexkit run [-m] [--dry-run] [key=value ...]

  Run an algorithm, a sweep or a study, and keep every run in a store. Stored runs are never done again.

    rdexkit run problem.id=3 runs=5
    rdexkit run algorithm=cl_srde repair=midpoint repair.step=0.3
    rdexkit run -m repair=midpoint,reflect 'problem.id=range(1,29)'
    rdexkit run +ablation=leave_one_out --dry-run

  == Choices (group=name; `rdexkit list KIND` describes them) ==
  $APP_CONFIG_GROUPS
  Further slots: mutation_3, sampler_3, crossover_3 and repair_3, up to _8.
  Interventions go by name too: interventions.restart=true, interventions.restart.tolerance=1e-9.

  == Settings (key=value) ==
  $CONFIG
  --cfg job prints the config without running it. --hydra-help lists Hydra's own flags.
