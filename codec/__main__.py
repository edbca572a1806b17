"""`python -m codec` is the `codec` command."""

import sys

from codec.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
