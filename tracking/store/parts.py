"""The finished parts of trials that are not finished, so that a long trial can be resumed."""

import io
import shutil
import zipfile
import zlib
from collections.abc import Container
from pathlib import Path

from tracking.store.log import write_bytes
from tracking.store.writer import writing_to

PARTS_FOLDER = "unfinished"


class StoredParts:
    """Each part is a zip file, whose content is its trial's own business."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder / PARTS_FOLDER

    def get(self, trial_id: str, part: int) -> bytes | None:
        """None if it is missing or damaged, so that it is done again."""
        try:
            content = self._path(trial_id, part).read_bytes()
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                return None if archive.testzip() else content
        except (OSError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
            return None

    def put(self, trial_id: str, part: int, content: bytes) -> None:
        with writing_to(self._folder):
            write_bytes(self._path(trial_id, part), content)

    def take_from(self, other: "StoredParts", finished: Container[str]) -> None:
        """Copy the other's intact parts, but for those of finished trials."""
        for path in sorted(other._folder.glob("*/*.zip")):
            trial_id = path.parent.name
            if trial_id in finished or not path.stem.isdecimal():
                continue
            part = int(path.stem)
            if not self.get(trial_id, part) and (content := other.get(trial_id, part)):
                self.put(trial_id, part, content)

    def remove(self, trial_id: str) -> None:
        """The trial itself must be on disk."""
        shutil.rmtree(self._folder / trial_id, ignore_errors=True)
        if self._folder.is_dir() and not any(self._folder.iterdir()):
            self._folder.rmdir()

    def _path(self, trial_id: str, part: int) -> Path:
        return self._folder / trial_id / f"{part}.zip"
