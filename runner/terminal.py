"""Results go to standard output; progress and notices to standard error."""

import logging

from rich.console import Console

from scenarios.errors import notices

# Names are users' text, so nothing in them is markup.
stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
stderr = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


class _NoticeHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        stderr.print(
            record.getMessage(),
            style={logging.ERROR: "red", logging.WARNING: "yellow"}.get(record.levelno),
        )


def show_notices() -> None:
    notices.handlers, notices.propagate = [_NoticeHandler()], False
    notices.setLevel(logging.INFO)
