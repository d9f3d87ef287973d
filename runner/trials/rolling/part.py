"""What one part of a rolling trial has done, and the bytes in which that travels and is stored."""

import io
import json
import math
import zipfile
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow.parquet as pq

from runner.trials.rolling.stretch import Stretch
from scenarios import Schedule

_ACCOUNT = "account.json"


class Done(NamedTuple):
    """A block has a stretch, which ends early if a window failed. A span has a bound."""

    stretch: Stretch | None = None
    bound: float = -math.inf
    seconds: float = 0.0
    evaluations: int = 0
    log: Sequence[dict[str, Any]] = ()
    """A row for each window that was solved."""
    output: str = ""
    """What the algorithm printed."""
    is_settled: bool = True
    """False if an error or a kill ended it, so that another run may get further."""


def to_bytes(done: Done) -> bytes:
    """A zip file of plain data. Unlike a pickle, it is safe to read from another's folder."""
    account = done._asdict()
    stretch = account.pop("stretch")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        if stretch:
            schedule = stretch.schedule
            account["stretch"] = stretch.begin, list(schedule.arrays), list(stretch.tables)
            for k, array in enumerate([schedule.on, schedule.power, *schedule.arrays.values()]):
                with archive.open(f"{k}.npy", "w", force_zip64=True) as file:
                    np.save(file, array, allow_pickle=False)
            for k, table in enumerate(stretch.tables.values()):
                parquet = io.BytesIO()
                pq.write_table(table, parquet)
                archive.writestr(f"{k}.parquet", parquet.getvalue())
        archive.writestr(_ACCOUNT, json.dumps(account))
    return content.getvalue()


def is_settled(content: bytes) -> bool:
    """As `from_bytes` would say, without reading the schedule."""
    if not content:
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return json.loads(archive.read(_ACCOUNT))["is_settled"]


def from_bytes(content: bytes) -> Done:
    """No bytes stand for a part that was killed before it could say anything."""
    if not content:
        return Done()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        account = json.loads(archive.read(_ACCOUNT))
        if "stretch" in account:
            begin, array_names, table_names = account["stretch"]
            on, power, *arrays = (
                np.load(io.BytesIO(archive.read(f"{k}.npy"))) for k in range(2 + len(array_names))
            )
            tables = {
                name: pq.read_table(io.BytesIO(archive.read(f"{k}.parquet")))
                for k, name in enumerate(table_names)
            }
            schedule = Schedule(on, power, dict(zip(array_names, arrays, strict=True)))
            account["stretch"] = Stretch(begin, schedule, tables)
    return Done(**account)
