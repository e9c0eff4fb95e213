"""Run the command as `python -m bddrel`."""

import sys

from bddrel.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
