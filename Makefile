# Every target sets up .venv first. To use an environment of your own instead, name its
# interpreter: make book PYTHON=python
BASE_PYTHON ?= python3
VENV ?= .venv
ifneq ($(origin PYTHON),command line)
PYTHON := $(VENV)/bin/python
READY := $(VENV)/.installed
endif

ifneq ($(wildcard ../shared/data),)
export RHOLIB_DATA ?= $(abspath ../shared/data)
endif
export OMP_NUM_THREADS ?= 1
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: help book site pdf test quick lint notebooks students problems figures screenshots slides study bench clean

help:  ## List the targets
	@sed -n 's/^\([a-z]*\):.*## /\1\t/p' Makefile | expand -t 12

book: $(READY)  ## Execute every chapter afresh and build the site
	$(PYTHON) -m tools.book $(ARGS)

site: $(READY)  ## Build the site from the committed notebooks, without executing them
	$(PYTHON) -m tools.book --stored

pdf: $(READY)  ## Build the site likewise, with the whole book as a PDF (needs Chromium)
	$(PYTHON) -m tools.book --stored --pdf

test: $(READY)  ## Run the tests, the doctests and nbval on every notebook
	$(PYTHON) -m pytest -n auto --maxprocesses 4 $(ARGS)

quick: $(READY)  ## Run the library's tests and doctests, without the book and the slow ones
	$(PYTHON) -m pytest -q -n auto --dist worksteal tests rholib --ignore tests/book --ignore tests/cli/test_run.py \
		--ignore tests/discover/test_validity.py --ignore tests/simulation/test_stored_study.py \
		-m 'not (slow or skipif)' $(ARGS)

lint: $(READY)  ## Run ruff and mypy, and check that imports point down
	$(PYTHON) -m ruff check .
	$(PYTHON) -m ruff format --check .
	$(PYTHON) -m mypy rholib
	$(PYTHON) -c 'from importlinter.cli import lint_imports_command as c; c(["--no-cache"])'

notebooks: $(READY)  ## Regenerate notebooks/ from book/chapters/ (one: CHAPTER=oracle)
	$(PYTHON) -m tools.chapters $(CHAPTER)

students: $(READY)  ## Write notebooks with stubs to _build/students/, and their nbgrader source
	$(PYTHON) -m tools.course.students

problems: $(READY)  ## Write a problem set for each student, and the key (STUDENTS=30, or a roster)
	$(PYTHON) -m tools.course.problems "$(STUDENTS)" $(ARGS)

figures: $(READY)  ## Recompute the front page's figure and the interactive ones
	$(PYTHON) -m tools.site.front_figure
	$(PYTHON) -m tools.site.explore_data $(FIGURE)

screenshots: $(READY)  ## Save every page of the built site to _build/screenshots/
	$(PYTHON) -m tools.checks.screenshots $(ARGS)

slides: $(READY)  ## Build and inspect the decks, and save pictures of them (one: DECK=lecture)
	$(PYTHON) -m tools.checks.slides --sheets $(DECK)

study: $(READY)  ## Rerun the stored simulation study
	$(PYTHON) benchmarks/study.py $(ARGS)

bench: $(READY)  ## Measure time, memory, FDR and power against the peers
	$(PYTHON) benchmarks/peers.py $(ARGS)

clean:  ## Remove what was built
	rm -rf _build dist

$(VENV)/.installed: pyproject.toml
	@$(BASE_PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rholib needs Python 3.11 or later. Name one: make BASE_PYTHON=python3.11")'
	$(BASE_PYTHON) -m venv $(VENV)
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
