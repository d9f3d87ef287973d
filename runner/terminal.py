"""Results go to standard output; progress and notices to standard error."""

import logging

from rich.console import Console

from scenarios.errors import notices

# Names are users' text, so nothing in them is markup.
stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
stderr = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

_COLOURS = {logging.ERROR: "red", logging.WARNING: "yellow"}


class _NoticeHandler(logging.Handler):
    """Prints a notice above any progress bar, in the colour of its level."""

    def emit(self, record: logging.LogRecord) -> None:
        stderr.print(record.getMessage(), style=_COLOURS.get(record.levelno))


def show_notices() -> None:
    """Print every notice on standard error, and nowhere else."""
    notices.handlers = [_NoticeHandler()]
    notices.propagate = False
    notices.setLevel(logging.INFO)
