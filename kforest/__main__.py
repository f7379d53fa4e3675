"""`python -m kforest`."""

import pkgutil
import sys

if __name__ == "__main__":
    sys.exit(pkgutil.resolve_name("kforest.experiments.cli:main")())
