"""Says what went wrong with MLflow and what to do. Only a passing fault tells the user to wait."""

import errno
import re
import socket
import sqlite3
import ssl
from collections.abc import Iterator
from http import HTTPStatus
from http.client import IncompleteRead
from pathlib import Path
from typing import NamedTuple, TypeVar

from scenarios import InputError

LONGEST_REASON = 250
LOCKED = ("database is locked", "database table is locked")
DAMAGED = ("malformed", "not a database", "no such table", "no such column")
UNWRITABLE = ("disk is full", "readonly database", "disk I/O error", "unable to open database")
UNWRITABLE_CODES = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EACCES)

Error = TypeVar("Error", bound=BaseException)


class Fault(NamedTuple):
    """A failure in words, and whether it can go away with nobody mending anything."""

    message: str
    passing: bool = False


class UnusableDatabase(Exception):
    """A database cannot be used as it is. The message names it and gives the remedy."""


class Refusal(Exception):
    """A server answered with an HTTP status that says it could not serve the request."""

    def __init__(self, status: int, retry_after: float = 0.0, detail: str = "") -> None:
        message = f"it answers {status} {HTTPStatus(status).phrase}"
        if retry_after:
            message += f", and asks to wait {retry_after:,.0f} s"
        if detail:
            message += f": {detail}"
        super().__init__(message)
        self.status = status
        self.retry_after = retry_after


def causes(error: BaseException) -> Iterator[BaseException]:
    """The error and all that led to it. MLflow wraps whatever happens in its one exception."""
    link: BaseException | None = error
    while link is not None:
        yield link
        link = link.__cause__ or link.__context__


def cause_of_type(error: BaseException, kind: type[Error]) -> Error | None:
    return next((cause for cause in causes(error) if isinstance(cause, kind)), None)


def first_line(error: BaseException) -> str:
    """The error in a few words that are safe to show, to go inside a sentence."""
    lines = str(error).strip().splitlines()
    line = lines[0] if lines else type(error).__name__
    return without_password(line)[:LONGEST_REASON].rstrip(".")


def without_password(text: str) -> str:
    return re.sub(r"://[^/\s]*@", "://", text)


def how_to_rebuild(database: Path) -> str:
    return (
        f"move {database.name} aside and run uclab sync on each study, "
        "which rebuilds all but the notes and tags that you added"
    )


def damaged(database: Path, reason: str) -> UnusableDatabase:
    remedy = f"Restore it from a backup, or {how_to_rebuild(database)}"
    return UnusableDatabase(f"{database} is damaged or is not MLflow's ({reason}). {remedy}")


def diagnose(error: Exception, place: str | Path) -> Fault:
    """The error's reason and remedy. The most specific cause that is known decides.

    `place` is the tracking address, or the path of the workspace's own database.
    """
    if isinstance(error, UnusableDatabase | InputError):
        return Fault(without_password(str(error)))

    def fault(reason: BaseException | str, remedy: str, passing: bool = False) -> Fault:
        said = reason if isinstance(reason, str) else first_line(reason)
        return Fault(f"MLflow at {without_password(str(place))} failed: {said}. {remedy}", passing)

    if cause := cause_of_type(error, sqlite3.Error):
        if _mentions(cause, LOCKED):
            return fault(cause, "Another program is writing to it; wait for that", passing=True)
        if _mentions(cause, UNWRITABLE):
            return fault(cause, "Free some space, or make the file and its folder writable")
        if _mentions(cause, DAMAGED):
            if isinstance(place, Path):
                return Fault(str(damaged(place, first_line(cause))))
            return fault(cause, "It is damaged or is not MLflow's; its owner must restore it")

    if refusal := cause_of_type(error, Refusal):
        if refusal.status == HTTPStatus.INTERNAL_SERVER_ERROR:
            return fault(refusal, "The server's log says why; tell whoever runs it")
        return fault(refusal, "Wait until it is back", passing=True)
    if _status_of(error) in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return fault(
            error,
            "Set MLFLOW_TRACKING_TOKEN, or MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, "
            "to an account that may write to the study's experiment",
        )
    if untrusted := cause_of_type(error, ssl.SSLError):
        variable = "MLFLOW_TRACKING_SERVER_CERT_PATH"
        return fault(untrusted, f"If it speaks https, name its certificate in {variable}")
    if unknown_host := cause_of_type(error, socket.gaierror):
        return fault(unknown_host, "Check the host's name in --tracking-uri, and your network")
    if outage := _outage(error):
        return fault(outage, "If the address is right, wait until it is back", passing=True)

    for link in causes(error):
        if isinstance(link, OSError) and link.errno in UNWRITABLE_CODES:
            return fault(link, "Free some space, or make that place writable")
    if isinstance(place, Path):
        return fault(error, f"If this happens again, {how_to_rebuild(place)}")
    return fault(error, "Check that --tracking-uri names an MLflow server, as in http://HOST:PORT")


def _mentions(error: BaseException, phrases: tuple[str, ...]) -> bool:
    return any(phrase in str(error) for phrase in phrases)


def _status_of(error: BaseException) -> int | None:
    """MLflow's errors know their HTTP status; an artifact's error holds the response."""
    if hasattr(error, "get_http_status_code"):
        return error.get_http_status_code()
    response = getattr(error, "response", None)
    return getattr(response, "status_code", None)


def _outage(error: BaseException) -> str | None:
    """How the server was out of reach, if it was."""
    for cause in causes(error):
        if isinstance(cause, TimeoutError):
            return "it does not answer"
        if isinstance(cause, ConnectionRefusedError):
            return "it refuses the connection"
        if isinstance(cause, ConnectionError | IncompleteRead):
            return "it drops the connection"
        if isinstance(cause, OSError) and cause.errno in (errno.EHOSTUNREACH, errno.ENETUNREACH):
            return "there is no route to it"
    return None
