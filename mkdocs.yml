# The manual as a site: `mkdocs build --strict`. It needs no network to build or to view.
# Pages have their paths in the repository, so that links work in both: see docs/site/hooks.py.
site_name: lmi-sysid
use_directory_urls: false
hooks: [docs/site/hooks.py]
watch: [README.md, sysid]
extra_css: [docs/site/style.css]

nav:
  - Overview: README.md
  - Tutorial: docs/tutorial.md
  - How to:
      - docs/how-to/install.md
      - docs/how-to/files.md
      - docs/how-to/identify.md
      - docs/how-to/warnings.md
      - docs/how-to/priors.md
      - docs/how-to/controller.md
      - docs/how-to/referees.md
      - docs/how-to/sweeps.md
      - docs/how-to/from-matlab.md
      - docs/how-to/upgrade.md
      - docs/how-to/development.md
  - Explanation:
      - docs/explanation/method.md
      - docs/explanation/choices.md
      - docs/explanation/estimator.md
      - docs/explanation/step-tests.md
      - docs/explanation/evidence.md
  - Reference:
      - docs/reference/glossary.md
      - docs/reference/library.md
      - docs/reference/generated/sysid.md
      - docs/reference/generated/results.md
      - docs/reference/generated/sysid.regions.md
      - docs/reference/generated/sysid.priors.md
      - docs/reference/generated/sysid.plots.md
      - docs/reference/generated/command-sysid.md
      - docs/reference/generated/command-reproduce.md
      - docs/reference/sweep-settings.md
      - docs/reference/formats.md
      - docs/reference/limits.md
      - docs/reference/equations.md
not_in_nav: /results/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # Web fonts would be fetched from the network.
  features: [content.code.copy, navigation.sections, navigation.footer]

markdown_extensions:
  - md_in_html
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
            extensions: [docs/site/docstrings.py]
            show_root_heading: true
            show_source: false
            show_bases: false
            show_labels: false
            show_attribute_values: false
            separate_signature: true
            members_order: source
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
              warn_unknown_params: false  # Related arguments share one entry, as "u, y".
            filters:
              - "!^_"
              # These serve the library's own packages, and are not public.
              - "!^(assign|centre|extent|holds|interval|nearest|scaled_blocks)$"
