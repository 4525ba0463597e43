"""`python -m baotin_hub` is `baotin-hub`."""

import sys

from baotin_hub.cli import main

if __name__ == "__main__":
    sys.exit(main())
