"""Repeats a call that a busy server turned away, and gives up soon on a dead one.

MLflow's own retries cannot tell the two apart: they wait 4 minutes on a refused connection, 20 on
a silent server, and as long as any Retry-After asks. So they are off, and these take their place.
"""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from email.utils import parsedate_to_datetime
from http.client import IncompleteRead
from time import sleep
from typing import Any, TypeVar
from unittest import mock

from tracking.mirror.faults import Refusal, cause_of_type

RETRIED_STATUSES = (408, 429, 500, 502, 503, 504)
MOST_RETRIES = 7
FIRST_PAUSE_SECONDS = 0.25
LONGEST_PAUSE_SECONDS = 4.0
MOST_WAITING_SECONDS = 60.0
"""For one call. Limits on the rate of requests are commonly counted by the minute."""

Answer = TypeVar("Answer")


class Retries:
    """The patience of one client, which is greater once its server has shown a sign of life."""

    def __init__(self) -> None:
        self._most = int(os.environ.get("MLFLOW_HTTP_REQUEST_MAX_RETRIES", MOST_RETRIES))
        self._has_answered = False

    def call(self, action: Callable[..., Answer], *arguments: Any, **options: Any) -> Answer:
        """The action must be safe to repeat: a call that failed may yet have had its effect."""
        retries = 0
        waited = 0.0
        while True:
            try:
                with _refusals_raised():
                    answer = action(*arguments, **options)
            except Exception as error:
                pause = self._pause_after(error, retries)
                if pause is None or waited + pause > MOST_WAITING_SECONDS:
                    raise
            else:
                self._has_answered = True
                return answer
            sleep(pause)
            waited += pause
            retries += 1

    def _pause_after(self, error: Exception, retries: int) -> float | None:
        """None if the call is not worth repeating."""
        if retries >= self._most:
            return None
        pause = min(FIRST_PAUSE_SECONDS * 2**retries, LONGEST_PAUSE_SECONDS)
        if refusal := cause_of_type(error, Refusal):
            return max(pause, refusal.retry_after)
        if cause_of_type(error, ConnectionRefusedError):
            return pause if self._has_answered else None  # It may be restarting.
        if cause_of_type(error, ConnectionError) or cause_of_type(error, IncompleteRead):
            return pause
        # Each try of a silent server costs a whole timeout, so it gets only one more.
        if cause_of_type(error, TimeoutError) and self._has_answered and retries == 0:
            return pause
        return None


@contextmanager
def _refusals_raised() -> Iterator[None]:
    """Send each request once, and raise a `Refusal` before MLflow discards the answer's headers.

    MLflow has no hook for this, and its calls for runs and for artifacts meet only in `requests`.
    """
    from requests.adapters import HTTPAdapter, Retry

    send = HTTPAdapter.send

    def send_once(adapter: HTTPAdapter, *arguments: Any, **options: Any) -> Any:
        with mock.patch.object(adapter, "max_retries", Retry(0, read=False)):
            response = send(adapter, *arguments, **options)
        if response.status_code not in RETRIED_STATUSES:
            return response
        detail = ""
        with response, suppress(ValueError, KeyError, TypeError):
            detail = response.json()["message"]
        retry_after = _seconds(response.headers.get("Retry-After", "").strip())
        raise Refusal(response.status_code, retry_after, detail)

    with mock.patch.object(HTTPAdapter, "send", send_once):
        yield


def _seconds(retry_after: str) -> float:
    """The header holds a number of seconds or a date. Anything else asks for nothing."""
    is_number = retry_after.replace(".", "", 1).isdecimal()
    if is_number:
        return float(retry_after)
    with suppress(ValueError):
        return max(parsedate_to_datetime(retry_after).timestamp() - time.time(), 0.0)
    return 0.0
