"""The command `uclab`.

Each command imports what it needs, so `--help` and `solve` load neither Ray nor MLflow.
"""

import sys

from runner.cli.exits import INTERRUPTED, importing, interrupt_on_stop_signals

__all__ = ["main"]


def main() -> None:
    """Run the command that `sys.argv` gives, and exit with its code."""
    try:
        interrupt_on_stop_signals()
        with importing():
            from runner.cli.app import run_command
        run_command()
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
