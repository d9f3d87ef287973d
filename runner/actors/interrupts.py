"""Puts off Ctrl-C while code runs that cannot be left half way."""

import contextlib
import signal
import threading
from collections.abc import Iterator

STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]
LONGEST_HOLD_SECONDS = 60.0


@contextlib.contextmanager
def interrupts_held(seconds: float = LONGEST_HOLD_SECONDS) -> Iterator[None]:
    """Deliver the first signal to stop when the block ends, in place of any error of the block.

    Interrupted imports and forks print tracebacks, raise other errors or lose the signal. A block
    that hangs is interrupted all the same, `seconds` after the signal.
    """
    if threading.current_thread() is not threading.main_thread():
        yield  # Python runs signal handlers in the main thread only.
        return
    main_thread = threading.get_ident()
    received: list[int] = []
    overdue = threading.Event()

    def give_up() -> None:
        overdue.set()
        signal.pthread_kill(main_thread, received[0])

    def hold(number: int, _: object) -> None:
        if overdue.is_set():
            raise KeyboardInterrupt
        received.append(number)
        if len(received) == 1:
            timer.start()

    timer = threading.Timer(seconds, give_up)
    handlers = {}
    for number in STOP_SIGNALS:
        # None is a handler from outside Python, which could not be put back.
        if signal.getsignal(number) not in (signal.SIG_IGN, None):
            handlers[number] = signal.signal(number, hold)
    try:
        yield
    finally:
        timer.cancel()
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
