"""How the commands on a workspace write counts, sizes, times and paths."""

from datetime import datetime
from pathlib import Path

from rich.filesize import decimal


def counted(number: int, noun: str) -> str:
    """Such as "1 trial" or "2,000 trials"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def size_text(size: int) -> str:
    return decimal(size)


def moment_text(moment: datetime | None) -> str:
    """In this machine's time zone."""
    return moment.astimezone().strftime("%Y-%m-%d %H:%M") if moment else ""


def path_text(path: Path) -> str:
    """Relative to the working folder, if it lies below that."""
    is_below = path.is_relative_to(Path.cwd()) and path != Path.cwd()
    return printable(str(path.relative_to(Path.cwd()) if is_below else path))


def printable(text: str) -> str:
    """On one line, and with nothing in it that a terminal would obey."""
    line = " ".join(text.split())
    return "".join(character if character.isprintable() else "?" for character in line)
