# The manual as a site, for Zensical. `python scripts/build_site.py` fills docs_dir and builds it.
site_name: simstudy
site_description: Simulation studies of multiple imputation
docs_dir: build/manual
use_directory_urls: false # So that the pages also open without a server.
extra_css: [docs/site.css]

theme:
  font: false # The reader's own fonts, so that nothing is fetched.
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - tables
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: README.md
  - First steps:
      - Impute your data: docs/tutorial-data.md
      - Benchmark your imputer: docs/tutorial-imputer.md
      - Design your own study: docs/tutorial-study.md
      - Coming from mice and rsimsum: docs/from-r.md
      - docs/glossary.md
  - Imputing:
      - docs/imputing.md
      - docs/which-method.md
      - docs/methods.md
      - The adaptive method: docs/adaptive.md
      - docs/diagnostics.md
      - docs/analysis.md
      - docs/multilevel.md
      - docs/sensitivity.md
      - docs/files.md
      - R and other programs: docs/elsewhere.md
  - Simulation studies:
      - docs/studies.md
      - docs/designs.md
      - docs/real-tables.md
      - docs/amputation.md
      - examples/README.md
      - docs/long-runs.md
      - docs/store.md
  - A new imputer:
      - docs/scorecard.md
      - docs/scores.md
      - docs/extending.md
      - docs/check.md
  - The published studies:
      - Results: results/README.md
      - Robbins: docs/robbins.md
      - van Buuren et al.: docs/vanbuuren.md
      - Cai et al.: docs/cai.md
      - Austin and van Buuren: docs/austin.md
      - Shepherd and Chen: docs/workshop.md
  - Reference:
      - docs/api.md
      - docs/performance.md
      - docs/architecture.md
      - CONTRIBUTING.md
