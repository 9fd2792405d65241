title: False discovery rates, from BH to ρ-values
author: the rholib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", _build, notebooks, tests]

# Chapters reach Sphinx already executed (tools/site/outputs.py). This is for code on any other page.
execute:
  execute_notebooks: force
  timeout: 300
  stderr_output: error

html:
  favicon: book/_static/favicon.svg

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

sphinx:
  extra_extensions:
    [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx.ext.viewcode, sphinx-mathjax-offline]
  local_extensions:
    tools.site.outputs: .
    tools.site.api: .
    tools.site.questions: .
    tools.site.search: .
    tools.site.targets: .
    tools.site.terms: .
    tools.site.typography: .
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    napoleon_custom_sections: [[Attributes, params_style]]
    napoleon_google_docstring: false
    napoleon_use_param: false
    napoleon_use_rtype: false
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    copybutton_exclude: ".gp, .go"  # prompts and output
    numfig_format: {figure: Figure %s}
    mathjax3_config:
      options:
        menuOptions: {settings: {inTabOrder: false}}
    myst_heading_anchors: 3
    html_static_path: [book/_static]
    html_css_files: [book.css, print.css]
    html_copy_source: false
    html_theme_options:
      navbar_persistent: []
      use_download_button: false
