title: Regularising an elliptic Cauchy problem
author: The reglib developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**.egg-info", "_build", "build", "dist"]

# Set the repository's address here and run `make refresh`. The chapters then get buttons for Binder and Colab.
repository:
  url: ""
  branch: main

# Likewise the website's address. A downloaded chapter then links to the archive of the book's source.
html:
  baseurl: ""

bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: cache  # book/_ext/side_by_side.py empties and refills it in every build
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, dollarmath]

latex:
  latex_engine: pdflatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: reglib-book.tex

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  local_extensions:
    archive: book/_ext
    cross_references: book/_ext
    jupyter_markdown: book/_ext
    links: book/_ext
    moved_pages: book/_ext
    search: book/_ext
    side_by_side: book/_ext
    static_book: book/_ext
    wrapping: book/_ext
  config:
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [explore.js, folds.js]
    html_show_search_summary: false  # book/_static/search.js writes the snippets
    html_context: {default_mode: auto}
    html_theme_options:
      navbar_persistent: []
      use_download_button: true
    nb_merge_streams: true
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {}
    bibtex_default_style: plain
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    default_role: literal
    latex_additional_files: [book/symbols.sty]
    latex_domain_indices: false
    latex_elements:
      extraclassoptions: oneside,openany
      papersize: a4paper
      figure_align: H
      # The page of notation is chapter 0, so that the other chapters keep their numbers.
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents\chapter*{Introduction}\markboth{Introduction}{Introduction}\setcounter{chapter}{-1}
      # LaTeX spells an index entry differently inside a command's argument, as in the glossary, and would list the term
      # twice. So every entry is passed through an argument.
      preamble: \usepackage{symbols}\AtBeginDocument{\let\plainindex\index\renewcommand{\index}[1]{\plainindex{#1}}}
