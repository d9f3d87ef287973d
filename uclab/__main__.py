"""`python -m uclab` runs the command."""

import sys
from pathlib import Path


def _forget_working_folder() -> None:
    """`-m` puts it first on the import path, where a user's runner.py would hide our package."""
    if sys.flags.safe_path:
        return
    our_root = Path(__file__).resolve().parent.parent
    first = Path(sys.path[0]).resolve()
    if first == Path.cwd().resolve() and first != our_root:
        del sys.path[0]


if __name__ == "__main__":
    _forget_working_folder()

    from runner.cli import main

    main()
