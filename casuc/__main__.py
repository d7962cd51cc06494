"""`python -m casuc` is the same as `casuc`."""

import sys

from casuc.cli import main

if __name__ == "__main__":
    sys.exit(main())
