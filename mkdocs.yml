site_name: cedant
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
extra_css: [tables.css]
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Run a renewal: [index.md, commands.md, files.md]
  - Next year's losses: [rating.md, model.md, catastrophes.md]
  - Price and decide: [treaties.md, buying.md]
  - Your own models: [losses.md, fitting.md, ruin.md, forecasts.md]
  - Compare: [migrating.md, sources.md, performance.md]
  - Look up: [stability.md, architecture.md, reference.md]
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
