"""python -m rholib is the command rholib."""

import sys

from rholib.tool.cli import main

if __name__ == "__main__":
    sys.exit(main())
