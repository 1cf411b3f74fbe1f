# `mkdocs build --strict` writes the site to build/site. docs/hooks.py adds the home page, the tables and the API.
site_name: fcsm
site_description: Length-structured fish community modelling
site_dir: build/site
use_directory_urls: false  # so that the pages also open from a disk
exclude_docs: |
  /*.py
  __pycache__
hooks:
  - docs/hooks.py

nav:
  - Home: index.md
  - Tutorial: [tutorial.md, explorer.md, from-mizer.md]
  - How to:
      [scenarios.md, briefing.md, advice.md, closures.md, management.md, cheapest.md, verdict.md,
       uncertainty.md, fleets.md, growth.md, processes.md, report.md,
       qgis.md, geography.md, update.md, new-sea.md, own-data.md, calibration.md]
  - Models:
      [model.md, north-sea.md, validation.md, assessment.md, coleraine.md, consumption.md,
       gadget.md, gadget-fitting.md, flemish-cap.md]
  - Reference:
      [commands.md, api.md, parameters.md, recipes.md, outputs.md, figures.md, cautions.md,
       data.md, performance.md, contributing.md]

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections

validation:
  absolute_links: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            heading_level: 2
            members_order: source
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
