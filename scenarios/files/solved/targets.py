"""Makes sure that a file can be written, and writes it so that no half of one is left."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scenarios.errors import InputError


def require_writable(path: Path, place: str) -> None:
    """Try it, since permissions say nothing of a read-only disk or of a name that is too long."""
    try:
        if path.is_dir():
            raise InputError(f"{place}: {path} is a folder; choose another name")
        if path.is_file():
            path.open("r+b").close()  # On Windows this fails while a spreadsheet has it open.
        elif not os.path.lexists(path):
            path.touch(exist_ok=False)
            path.unlink()
        if path.is_file() or not path.exists():
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except (OSError, RuntimeError) as error:  # The second is for a loop of links.
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{place}: cannot write {path} ({reason}); choose another place") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a path to write to. What was at `path` stays there unless the block succeeds."""
    if path.exists() and not path.is_file():  # Such as a named pipe.
        yield path
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
