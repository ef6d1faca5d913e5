site_name: cedant
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start: [index.md, report.md, study.md, files.md, migrating.md]
  - Next year: [history.md, predictive.md, trust.md, catastrophes.md]
  - Models: [losses.md, fitting.md, annual.md, processes.md, forecasts.md]
  - Treaties: [treaties.md, programmes.md, exposure.md]
  - Decisions: [market.md, cost.md, optima.md, ruin.md]
  - Running: [simulation.md, performance.md, stability.md]
  - Background: [differences.md, architecture.md, reference.md]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            filters: ["!^_"]
            show_source: false
            show_root_heading: true
            show_if_no_docstring: true
