format: jb-book
root: book/index
parts:
  - caption: The ideas
    chapters:
      - file: book/chapters/motivation
      - file: book/chapters/oracle
      - file: book/chapters/data-driven
      - file: book/chapters/dependence
      - file: book/chapters/side-information
  - caption: The evidence
    chapters:
      - file: book/chapters/simulations
      - file: book/chapters/mwas
      - file: book/chapters/adhd
  - caption: In practice
    chapters:
      - file: book/chapters/discover
      - file: book/chapters/your-own-data
      - file: docs/command-line
      - file: book/explore
  - caption: Checking the paper
    chapters:
      - file: book/chapters/reproduction
      - file: book/chapters/errata
      - file: book/theorems
  - caption: Teaching and reference
    chapters:
      - file: book/teaching
      - file: book/notation
      - file: book/api
      - file: book/bibliography
