"""Run the command line as ``python -m cedant``."""

import sys

from cedant.cli import main

sys.exit(main())
