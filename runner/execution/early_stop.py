"""Stops spending a cluster on what only ever fails."""

from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from runner.execution.backlog import Backlog
from scenarios.errors import notices
from tracking.store.manifest import Configuration, label

MOST_FAILURES = 10
"""Errors without one success: of a configuration's trials, or of an algorithm's configurations."""


class EarlyStop:
    """Failing is judged within a configuration first, so one bad corner of a sweep does not cost the rest."""

    def __init__(self) -> None:
        self._configurations: dict[str, Configuration] = {}
        self._worked: set[str] = set()
        self._errors: Counter[str] = Counter()

    def watch(self, item: Configuration, stored: bool) -> None:
        self._configurations[item.id] = item
        if stored:
            self._worked |= {item.id, _code(item)}

    def observe(self, records: pa.Table, backlog: Backlog) -> None:
        failed = pc.equal(records["status"], "error")
        for key in pc.unique(records["configuration"].filter(pc.invert(failed))).to_pylist():
            self.watch(self._configurations[key], stored=True)
        for key in records["configuration"].filter(failed).to_pylist():
            item = self._configurations[key]
            self._errors[_code(item)] += key not in self._errors
            self._errors[key] += 1
            if self._is_hopeless(item) and (dropped := backlog.drop(self._is_hopeless)):
                what = (
                    label(item.algorithm, item.params_text)
                    if _code(item) in self._worked
                    else item.algorithm
                )
                notices.error(
                    f"The first trials of {what} all failed, so {dropped:,} more are skipped. Mend it and run again."
                )

    def _is_hopeless(self, item: Configuration) -> bool:
        return any(
            key not in self._worked and self._errors[key] >= MOST_FAILURES
            for key in (item.id, _code(item))
        )


def _code(item: Configuration) -> str:
    return f"{item.code} {item.version}"
