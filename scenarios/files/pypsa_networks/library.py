"""The one way to PyPSA itself: offline, and without its changes to the program's logging."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from scenarios.errors import InputError, notices

PypsaNetwork = Any
"""A `pypsa.Network`, which cannot be named where PyPSA may be absent."""


def is_network(value: object) -> bool:
    """Whether it is a `pypsa.Network`. Whoever has one has imported PyPSA, so we need not."""
    network_type = getattr(sys.modules.get("pypsa"), "Network", None)
    return isinstance(network_type, type) and isinstance(value, network_type)


@contextmanager
def offline_pypsa(source: object) -> Iterator[Any]:
    """The module `pypsa`, barred from the internet, with its warnings turned into notices.

    Left alone, it asks GitHub for its latest version whenever it reads a file.

    Raises:
        InputError: PyPSA is not installed.
    """
    try:
        import pypsa
    except ImportError:
        raise InputError(
            f"{source} is a PyPSA network, and reading it needs PyPSA. Install uclab with that "
            "extra: in its checkout, run pip install '.[pypsa]'"
        ) from None
    # Naming the type of text only stops a warning that its default will change.
    options = ("general.allow_network_requests", False, "api.legacy_string_dtype", True)
    with pypsa.option_context(*options), _log_as_notices(source):
        yield pypsa


class _Forward(logging.Handler):
    def __init__(self, source: object) -> None:
        super().__init__(logging.WARNING)
        self._source = source

    def emit(self, record: logging.LogRecord) -> None:
        message = " ".join(record.getMessage().split())
        notices.warning(f"{self._source}: PyPSA says: {message}")


@contextmanager
def _log_as_notices(source: object) -> Iterator[None]:
    logger = logging.getLogger("pypsa")
    forward = _Forward(source)
    propagated = logger.propagate
    # A new network sets up the root logger to print everything, unless that has a handler.
    placeholder = logging.Handler(logging.CRITICAL + 1)
    logging.root.addHandler(placeholder)
    logger.addHandler(forward)
    logger.propagate = False
    try:
        yield
    finally:
        logger.propagate = propagated
        logger.removeHandler(forward)
        logging.root.removeHandler(placeholder)
