site_name: wakejax
site_description: A differentiable wind-farm simulator in JAX
site_dir: build/site
use_directory_urls: false  # so that the site also opens from a folder

theme:
  name: mkdocs
  navigation_depth: 3
  highlightjs: false  # it would load from the web

nav:
  - Start:
      - Overview and limits: index.md
      - Tutorial: tutorial.md
  - How to:
      - yield.md
      - calibration.md
      - optimisers.md
      - investors.md
      - operation.md
      - python.md
      - surrogate.md
      - devices.md
  - Reference:
      - case-file.md
      - files.md
      - commands.md
      - models.md
      - api.md
      - architecture.md
  - Evidence:
      - validation.md
      - performance.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [mkdocs_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [mkdocs_hooks.py]
            heading_level: 3
            show_labels: false
            show_attribute_values: false
            show_root_heading: true
            show_if_no_docstring: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            show_root_full_path: false
