format: jb-book
root: book/index
parts:
  # Chapters, in order: motivation, oracle, data-driven, dependence, side-information,
  # simulations, mwas, adhd; discover, your-own-data; reproduction, errata.
  - caption: Reference
    chapters:
      - file: book/theorems
      - file: book/notation
      - file: book/api
      - file: book/bibliography
