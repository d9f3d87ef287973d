"""How the command ends: its exit codes, and the signals that stop it.

This file is imported before anything heavy, so it imports nothing heavy itself.
"""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

DONE = 0
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

_STOP_SIGNALS = [stop for stop in signal.Signals if stop.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def interrupt_on_stop_signals() -> None:
    """Make a kill, or a closed terminal, act as Ctrl-C."""
    _handle_stop_signals(signal.default_int_handler)


@contextmanager
def importing() -> Iterator[None]:
    """In this block Ctrl-C ends the process at once, so use it only before there is work to save.

    A package that is interrupted while it loads may print a traceback, raise another error in place
    of KeyboardInterrupt, or swallow it.
    """
    previous = _handle_stop_signals(lambda *_: os._exit(INTERRUPTED))
    try:
        yield
    finally:
        for stop, handler in previous.items():
            signal.signal(stop, handler)


def _handle_stop_signals(handler: Callable[..., object]) -> dict:
    """Returns the handlers that it replaced. An ignored signal stays ignored, as under nohup."""
    return {
        stop: signal.signal(stop, handler)
        for stop in _STOP_SIGNALS
        if signal.getsignal(stop) not in (signal.SIG_IGN, None)
    }
