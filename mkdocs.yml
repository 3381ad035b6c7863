site_name: mseopt
theme: {name: readthedocs, highlightjs: false}
use_directory_urls: false  # so that the site opens from disk
extra_css: [manual.css]
exclude_docs: "*.py"
nav:
  - index.md
  - tutorial.md
  - benchmark.md
  - choosing-a-rule.md
  - glossary.md
  - How to:
      - stocks.md
      - catch-and-index.md
      - assessed.md
      - formats.md
      - assess.md
      - estimators.md
      - studies.md
      - own-rule.md
      - searching.md
      - results.md
      - analysis.md
      - r.md
      - advice.md
      - tables.md
      - clusters.md
      - systems.md
  - Models:
      - model.md
      - papers.md
      - seasons.md
      - length-samples.md
      - spict.md
  - Reference:
      - jobs.md
      - reference.md
      - store.md
      - speed.md
      - contributing.md
validation: {links: {anchors: warn}}
