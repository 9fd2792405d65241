"""python -m rholib is the command rholib."""

import sys

from rholib._cli import main

if __name__ == "__main__":
    sys.exit(main())
