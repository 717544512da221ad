site_name: Tripwise
site_description: Reliability analysis for power-system protection
use_directory_urls: false  # so that it can be read from a disk
hooks: [manual/site.py]
extra_css: [site.css]
extra: {generator: false}

theme:
  name: material
  font: false  # fonts would come from the internet
  icon: {logo: material/transmission-tower}
  features: [navigation.tabs, navigation.sections, navigation.footer, search.highlight, content.code.copy]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey, accent: blue}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey, accent: blue}

plugins: [search]
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /repository/

nav:
  - Home: index.md
  - Getting started:
      - getting-started/install.md
      - getting-started/first-study.md
      - getting-started/glossary.md
  - Walk-throughs:
      - walkthroughs/compare-schemes.md
      - walkthroughs/field-records.md
      - walkthroughs/network-budget.md
      - walkthroughs/arming-levels.md
      - walkthroughs/test-interval.md
      - walkthroughs/defend-a-report.md
      - walkthroughs/notebook.md
      - walkthroughs/planning-system.md
  - Reference:
      - Every study:
          - reference/study-files.md
          - reference/catalog.md
          - reference/workbench.md
          - reference/notebook.md
      - Protection and networks:
          - reference/protection.md
          - reference/grid.md
          - reference/grid-files.md
          - reference/cases.md
          - reference/planning.md
          - reference/special-protection.md
          - reference/remedial-action-schemes.md
          - reference/transfer-switch.md
      - Models of your own:
          - reference/fault-trees.md
          - reference/dynamic-gates.md
          - reference/safety-integrity.md
          - reference/open-psa.md
          - reference/markov.md
      - Results:
          - reference/reports.md
          - reference/repeat.md
          - reference/second-method.md
          - reference/sweeps.md
          - reference/experiments.md
      - Study keys:
          - How to read them: reference/study-keys.md
          - Study: reference/keys/study.md
          - Tables and files: reference/keys/table.md
          - Parts and components: reference/keys/catalog.md
          - protection: reference/keys/protection.md
          - grid: reference/keys/grid.md
          - planning: reference/keys/planning.md
          - sps: reference/keys/sps.md
          - sps.schemes: reference/keys/remedial.md
          - supply: reference/keys/supply.md
          - fault_tree: reference/keys/fault-tree.md
          - fault_tree.voted_groups: reference/keys/safety-integrity.md
          - markov: reference/keys/markov.md
          - sweep: reference/keys/sweep.md
          - experiment: reference/keys/experiment.md
          - Quantities: reference/keys/quantity.md
      - Programs:
          - api.md
          - clients.md
  - Theory:
      - theory/fault-tree-theory.md
      - theory/engine.md
      - theory/grid-flows.md
      - validation.md
      - benchmarks.md
  - Operations:
      - operations.md
      - jobs.md
      - deployment.md
      - Changing the code:
          - architecture.md
          - repository/CONTRIBUTING.md
