"""The command `uclab`. Each command imports what it needs, so `--help` and `solve` load neither Ray nor MLflow."""

from runner.cli.app import main

__all__ = ["main"]
