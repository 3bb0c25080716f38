site_name: rdexkit
site_description: Constrained differential evolution from swappable components
strict: true
# Links name files, so that the pages also open straight from the disk. The search needs a server.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, rdexkit]

# docs/site_files.py makes index.md from README.md, and contributing.md from CONTRIBUTING.md.
hooks: [docs/site_files.py]
not_in_nav: /files/
nav:
  - Home: index.md
  - Tutorials:
      - Solve your own problem: solve.md
      - Write a constraint handler: write-a-handler.md
      - How RDEx-CSOP works: algorithm.md
  - How-to:
      - Configure a run: configuration.md
      - Run sweeps and studies: sweeps.md
      - Read the report: report.md
      - Load, replay and bundle runs: store.md
      - Write a larger handler: handlers.md
      - Test a component: testing.md
      - Watch a run: watching.md
      - Design an algorithm: design.md
      - Use other solvers: solvers.md
      - Import and export results: competition.md
      - Contribute: contributing.md
  - Reference:
      - Glossary: glossary.md
      - Components: components.md
      - Problems: problems.md
      - Scores and statistics: scores.md
      - Architecture: architecture.md
      - Compiled code: compiled.md
      - Upgrading: upgrading.md
      - Python API:
          - Solving: api/solving.md
          - Problems: api/problems.md
          - Components: api/components.md
          - Experiments: api/experiments.md
          - Analysis: api/analysis.md
          - Testing: api/testing.md
  - Results:
      - Which mechanisms matter: findings.md
      - The paper, reproduced: reproduction.md
      - Published algorithms: published.md
      - auto and rdex_next: auto.md
      - Leaderboard: leaderboard.md
      - Performance: performance.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The reader's own fonts, so that a page asks nothing of another host.
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css: [site.css]
extra:
  generator: false

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      # Also split at dots, underscores and equals signs, so that "epsilon" finds `adaptive_epsilon`.
      separator: '[\s\-_.,:=/()\[\]]+'
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_source: false
            separate_signature: true
            line_length: 1000  # The browser wraps signatures, so no formatter has to run for each.
            docstring_section_style: list
            show_labels: false
            show_attribute_values: false
            docstring_options: {returns_multiple_items: false}
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]
