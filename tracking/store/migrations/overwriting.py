"""Looks for signs that a copy between two folders of format 1 has overwritten trials.

Format 1 numbered its log files from 1 in every folder. A copy that replaces all of a folder's files
with its own leaves no sign.
"""

import itertools
import re
from pathlib import Path

import pandas as pd

from tracking.store.cases import stored_case_ids, stored_code
from tracking.store.log_files import LogRows
from tracking.store.manifest import Configuration
from tracking.store.versions import LATEST_FOLDER, Version, earlier_versions

CLOCK_SLACK = pd.Timedelta(seconds=5)
"""Results arrive a little out of order, and the clocks of a cluster differ."""

_ONE_APPEND = re.compile(r"(\d+)-\1\.parquet")


def signs_of_overwriting(
    folder: Path, shown: list[Version], log: LogRows, index: pd.DataFrame
) -> list[str]:
    """The clearest sign in words, if there is any.

    Args:
        folder: The study's folder.
        shown: Its versions, with those that were recovered from the log.
        log: Its log.
        index: The trials that it shows, with their `configuration`.
    """
    if (folder / LATEST_FOLDER).exists():  # Format 2 has written here, and it overwrites nothing.
        return []
    recovered = [version for version in shown if version.path is None]
    if gaps := _count_missing(recovered, index):
        return [f"{gaps:,} trial(s) are missing among those that survive"]
    if not recovered and (spare := _count_spare_inputs(folder, shown)):
        return [f"{spare:,} file(s) in cases/ and code/ belong to no version and no trial"]
    if _count_missing(shown, index) and (name := _file_out_of_order(log)):
        return [f"some are missing, and log/{name} is older than the file before it"]
    return []


def _configurations(versions: list[Version]) -> list[Configuration]:
    return [one for version in versions for one in version.manifest.configurations]


def _count_missing(versions: list[Version], index: pd.DataFrame) -> int:
    stored = index["configuration"].value_counts().to_dict()
    return sum(max(one.size - stored.get(one.id, 0), 0) for one in _configurations(versions))


def _count_spare_inputs(folder: Path, shown: list[Version]) -> int:
    described = _configurations([*shown, *earlier_versions(folder)])
    cases = set(stored_case_ids(folder)) - {one.case_id for one in described}
    code = set(stored_code(folder)) - {one.version for one in described}
    return len(cases) + len(code)


def _file_out_of_order(log: LogRows) -> str | None:
    """The name of a file that was written before the one that is numbered before it."""
    written = {
        file.path.name: LogRows([file]).frame(["finished"])["finished"].max()
        for file in log.files
        if _ONE_APPEND.fullmatch(file.path.name)
    }
    for before, name in itertools.pairwise(written):
        if written[name] < written[before] - CLOCK_SLACK:
            return name
    return None
