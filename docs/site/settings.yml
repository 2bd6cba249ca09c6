# Zensical's settings for `python -m docs.site`, which adds the pages and their navigation.
# The site needs no network, to build or to view.
site_name: lmi-sysid
docs_dir: pages
use_directory_urls: false
extra_css: [docs/site/style.css]

theme:
  font: false  # Web fonts would be fetched from the network.
  features: [content.code.copy, navigation.sections, navigation.footer]

markdown_extensions:
  - attr_list
  - md_in_html
  - tables
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences:
      custom_fences: []
  - toc:
      permalink: true

plugins:
  search: {}
  mkdocstrings:
    handlers:
      python:
        options:
          show_root_heading: true
          show_source: false
          show_bases: false
          show_labels: false
          show_attribute_values: false
          separate_signature: true
          line_length: 70
          members_order: source
          docstring_section_style: list
          docstring_options:
            warn_missing_types: false
            warn_unknown_params: false  # Related arguments share one entry, as "u, y".
          filters:
            - "!^_"
            # These serve the library's own packages, and are not public.
            - "!^(assign|centre|extent|holds|interval|nearest|scaled_blocks)$"
