format: jb-book
root: book/index
parts:
  # Chapters, in order: motivation, oracle, data-driven, dependence, side-information,
  # simulations, mwas, adhd; discover, your-own-data; reproduction, errata.
  - caption: The paper
    chapters:
      - file: book/chapters/simulations
  - caption: Checking the paper
    chapters:
      - file: book/chapters/reproduction
  - caption: Real data
    chapters:
      - file: book/chapters/mwas
      - file: book/chapters/adhd
  - caption: In practice
    chapters:
      - file: book/chapters/your-own-data
      - file: docs/command-line
  - caption: Reference
    chapters:
      - file: book/theorems
      - file: book/notation
      - file: book/api
      - file: book/bibliography
