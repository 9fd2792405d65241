format: jb-book
root: book/index
parts:
  - caption: Before the paper
    numbered: 1
    chapters:
      - file: book/chapters/foundations
  - caption: The paper
    numbered: 1
    chapters:
      - file: book/chapters/motivation
      - file: book/chapters/oracle
      - file: book/chapters/data-driven
      - file: book/chapters/dependence
      - file: book/chapters/side-information
      - file: book/chapters/simulations
      - file: book/chapters/mwas
      - file: book/chapters/adhd
  - caption: Beyond the paper
    numbered: 1
    chapters:
      - file: book/chapters/earlier-study
      - file: book/chapters/unknown-null
      - file: book/chapters/hidden-factors
      - file: book/chapters/many-outcomes
      - file: book/chapters/knockoffs
      - file: book/chapters/online
  - caption: In practice
    numbered: 1
    chapters:
      - file: book/chapters/discover
      - file: book/chapters/your-own-data
      - file: book/chapters/after-the-list
      - file: book/chapters/your-own-samples
  - caption: Checking the paper
    numbered: 1
    chapters:
      - file: book/chapters/reproduction
      - file: book/chapters/errata
      - file: book/theorems
  - caption: Teaching
    chapters:
      - file: book/teaching
      - file: book/problems
      - file: book/proofs
      - file: book/exam
      - file: book/marking
      - file: book/explore
  - caption: The manual
    chapters:
      - file: docs/command-line
      - file: docs/compare
      - file: docs/rerun
      - file: docs/discover
      - file: docs/discover-validity
      - file: docs/guess
      - file: docs/samples
      - file: docs/procedures
      - file: docs/study
      - file: docs/performance
      - file: CHANGELOG
      - file: data/README
        sections:
          - glob: data/[a-z]*
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/notation
      - file: book/api
      - file: book/bibliography
