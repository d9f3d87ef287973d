"""Tells the files that uclab wrote in a study's folder from those that someone else put there.

No link is ever followed. In doubt a file is the user's, as a leftover does less harm than a loss.
"""

import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from tracking.exports import REPORT_FILE, REPORT_FOLDER, REPORT_SEAL, TABLES, TABLES_SEAL
from tracking.mirror.run_ownership import IDENTITIES
from tracking.report.extras import STAMP_FILE
from tracking.store.cases import CASES_FOLDER, CODE_FOLDER
from tracking.store.log import PARTIAL
from tracking.store.log_files import LOG_FOLDER
from tracking.store.manifest import MANIFEST_FILE
from tracking.store.named_tables import OWNER
from tracking.store.parts import PARTS_FOLDER
from tracking.store.versions import EARLIER_FOLDER, LATEST_FOLDER, ORDER_FILE
from tracking.store.writer import LOCK_FILE

TABLES_FOLDER = "tables"
_TABLE_ENDINGS = (".csv", ".md", ".tex")
"""The report saves each of its tables in all of these forms."""
_JOURNAL = f"{REPORT_FOLDER}/journal"
_PROOF = "proof.tex"
_IOHANALYZER = f"{REPORT_FOLDER}/iohanalyzer"
_ARCHIVE = "iohanalyzer.zip"
"""Named here, as the modules that write them load matplotlib."""
_HEX = "[0-9a-f]+"


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns))


_OUR_FOLDERS = _any_of(
    *(CASES_FOLDER, CODE_FOLDER, EARLIER_FOLDER, IDENTITIES, LATEST_FOLDER, LOG_FOLDER),
    *(REPORT_FOLDER, TABLES_FOLDER, PARTS_FOLDER),
    rf"{PARTS_FOLDER}/{_HEX}(-\d+)+",
    _JOURNAL,
    rf"{_IOHANALYZER}(/.+)?",
)
_OUR_FILES = _any_of(
    *map(re.escape, (MANIFEST_FILE, LOCK_FILE, REPORT_FILE, REPORT_SEAL, TABLES_SEAL)),
    re.escape(ORDER_FILE),
    *(rf"{name}\.parquet" for name in TABLES),
    rf"({_JOURNAL}|{_IOHANALYZER})/{re.escape(STAMP_FILE)}",
    rf"{CASES_FOLDER}/{_HEX}\.json\.gz",
    rf"{CODE_FOLDER}/[0-9a-f]{{16}}\.(py|zip)",
    rf"{EARLIER_FOLDER}/{_HEX}\.json",
    rf"{IDENTITIES}/{_HEX}",
    rf"{LATEST_FOLDER}/({_HEX}-{_HEX}\.json|{_HEX}\.replaced)",
    rf"{LOG_FOLDER}/\d+-\d+\.parquet",
    rf"{PARTS_FOLDER}/[^/]+/\d+\.zip",
    rf"(.*/)?\.[^/]+\.\d+{re.escape(PARTIAL)}",
)
_READ_AS_RECORD = _any_of(
    rf"{EARLIER_FOLDER}/[^.].*\.json",
    rf"{IDENTITIES}/[^\W_]+",
    rf"{LATEST_FOLDER}/[^.].*\.(json|replaced)",
    rf"{LOG_FOLDER}/[^.].*\.parquet",
)
"""A study takes any file of such a name for a part of its record, whoever wrote it."""


@dataclass
class Contents:
    """A folder's files by whose they are. The paths are relative to the folder."""

    ours: list[Path] = field(default_factory=list)
    in_the_way: list[Path] = field(default_factory=list)
    """Files and links that uclab did not write, but that a new study would take for its own."""
    users: list[Path] = field(default_factory=list)
    """All else. A folder here stands for everything in it."""

    @property
    def has_record(self) -> bool:
        """Whether some file shows, by its name alone, that uclab has stored a study here."""
        record_folders = (LOG_FOLDER, LATEST_FOLDER, CASES_FOLDER)
        return any(path.parent.name in record_folders for path in self.ours)


def contents_of(folder: Path) -> Contents:
    sorter = _Sorter(folder)
    sorter.sort(folder)
    return sorter.contents


class _Sorter:
    """Walks through those folders of a study that uclab makes."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.contents = Contents()

    def sort(self, place: Path) -> None:
        for path in sorted(place.iterdir()):
            relative = path.relative_to(self._folder)
            name = relative.as_posix()
            if path.is_symlink():
                patterns = (_OUR_FOLDERS, _OUR_FILES, _READ_AS_RECORD)
                is_in_the_way = any(pattern.fullmatch(name) for pattern in patterns)
                owner = self.contents.in_the_way if is_in_the_way else self.contents.users
                owner.append(relative)
            elif path.is_dir() and _OUR_FOLDERS.fullmatch(name):
                self.sort(path)
            elif path.is_file() and (_OUR_FILES.fullmatch(name) or self._is_derived(path)):
                self.contents.ours.append(relative)
            elif path.is_file() and _READ_AS_RECORD.fullmatch(name):
                self.contents.in_the_way.append(relative)
            else:
                self.contents.users.append(relative)

    def _is_derived(self, path: Path) -> bool:
        """Tables and figures may have any name, so they are known by other signs."""
        if path.parent == self._folder / TABLES_FOLDER:
            return path.suffix == ".parquet" and _is_table_of_trials(path)
        if path.parent != self._folder / REPORT_FOLDER:
            return path in self._extras
        if path.suffix in _TABLE_ENDINGS:
            forms = [path.with_suffix(ending) for ending in _TABLE_ENDINGS]
            is_known = path.stem in self._on_the_page or self._is_older_than_the_page(path)
            return is_known and all(form.is_file() for form in forms)
        return path.suffix == ".pdf" and path.stem in self._on_the_page

    def _is_older_than_the_page(self, path: Path) -> bool:
        """Some tables are only files. Their folder is emptied and filled before the page is."""
        page = self._folder / REPORT_FILE
        return page.is_file() and path.stat().st_mtime_ns <= page.stat().st_mtime_ns

    @cached_property
    def _extras(self) -> set[Path]:
        """The files made on demand: the journal's proof and the archive, and all that they name."""
        proof = self._folder / _JOURNAL / _PROOF
        archive = self._folder / _IOHANALYZER / _ARCHIVE
        found = {proof, archive}
        with suppress(OSError):
            text = proof.read_text(errors="replace")
            for command, ending in (("input", "tex"), ("includegraphics", "pdf")):
                names = re.findall(rf"\\{command}{{([^}}]+)}}", text)
                found.update(proof.parent / f"{name}.{ending}" for name in names)
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(archive) as members:
            found.update(archive.parent / name for name in members.namelist())
        return found

    @cached_property
    def _on_the_page(self) -> set[str]:
        """The names of the figures and tables that the report shows."""
        page = self._folder / REPORT_FILE
        if not page.is_file():
            return set()
        text = page.read_text(errors="replace")
        return set(re.findall(r'<(?:img|table) id="(?:table-)?([^"]+)"', text))


def _is_table_of_trials(path: Path) -> bool:
    """What a user makes from one of ours, with pandas, carries that library's mark."""
    try:
        schema = pq.read_schema(path)
    except (OSError, pa.ArrowException):
        return False
    return schema.names[:1] == [OWNER.name] and b"pandas" not in (schema.metadata or {})


def bytes_in(path: Path) -> int:
    """The size of a file, or of all that a folder holds. What cannot be read counts as nothing."""
    try:
        if path.is_symlink() or not path.is_dir():
            return path.lstat().st_size
        return sum(map(bytes_in, path.iterdir()))
    except OSError:  # A running study deletes files.
        return 0
