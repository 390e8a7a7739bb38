"""The one name that an install adds. The code is in four folders that `main` puts on the path."""

import sys
from pathlib import Path


def main() -> None:
    here = Path(__file__).resolve().parent
    # A wheel carries the folders inside this package. In a checkout they are at the top level.
    sys.path.insert(0, str(here if (here / "service").is_dir() else here.parents[1]))
    from service.cli import main as command

    command.main()
