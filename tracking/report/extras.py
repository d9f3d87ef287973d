"""The folders within the report's that are made on demand.

Each bears the stamp of the record that it was made from. It outlives a new page on the same record,
and goes once the record has changed, so that no stale figure finds its way into a paper.
"""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

STAMP_FILE = ".stamp"


@contextmanager
def replacing_extra(destination: Path, stamp: str) -> Iterator[Path]:
    """Gives an empty folder, which takes the destination's place once it is filled."""
    partial = destination.with_name(f".{destination.name}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    try:
        yield partial
        (partial / STAMP_FILE).write_bytes(stamp.encode())
        shutil.rmtree(destination, ignore_errors=True)
        partial.rename(destination)
    finally:
        shutil.rmtree(partial, ignore_errors=True)


def clear_report_folder(folder: Path, stamp: str) -> None:
    """Leave it empty, but for the extras that are up to date."""
    if folder.is_symlink():  # What it leads to is not ours to delete.
        folder.unlink()
    folder.mkdir(exist_ok=True)
    for path in folder.iterdir():
        stamp_file = path / STAMP_FILE
        if path.is_symlink() or not path.is_dir():
            path.unlink()
        elif not stamp_file.is_file() or stamp_file.read_bytes() != stamp.encode():
            shutil.rmtree(path)
