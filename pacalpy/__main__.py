"""`python -m pacalpy` is the `pacalpy` command."""

import sys

from pacalpy._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
