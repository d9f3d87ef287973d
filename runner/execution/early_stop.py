"""Stops spending a cluster on what only ever fails."""

from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from runner.execution.backlog import Backlog
from scenarios.errors import notices
from tracking.store.manifest import Configuration

MOST_FAILURES = 10
"""Errors without one success: of a configuration's trials, or of an algorithm's configurations."""


class EarlyStop:
    """Drops the waiting trials of a configuration, or of a whole algorithm, that has only failed.

    An algorithm's failures are counted by configuration, so that one bad corner of a sweep does
    not cost the rest.
    """

    def __init__(self) -> None:
        self._configurations: dict[str, Configuration] = {}
        self._working_configurations: set[str] = set()
        self._working_code: set[tuple[str, str]] = set()
        self._failed_trials: Counter[str] = Counter()
        """For each configuration."""
        self._failed_configurations: Counter[tuple[str, str]] = Counter()
        """For each version of an algorithm's code."""

    def watch(self, configuration: Configuration, stored: bool) -> None:
        """Expect its records. `stored` says that the store holds a result of it already."""
        self._configurations[configuration.id] = configuration
        if stored:
            self._note_success(configuration)

    def observe(self, records: pa.Table, backlog: Backlog) -> None:
        """Count the records' errors, and drop from the backlog what they show to be hopeless."""
        failed = pc.equal(records["status"], "error")
        succeeded = records["configuration"].filter(pc.invert(failed))
        for key in pc.unique(succeeded).to_pylist():
            self._note_success(self._configurations[key])
        for key in records["configuration"].filter(failed).to_pylist():
            configuration = self._configurations[key]
            self._note_failure(configuration)
            if self._is_hopeless(configuration):
                self._give_up(configuration, backlog)

    def _note_success(self, configuration: Configuration) -> None:
        self._working_configurations.add(configuration.id)
        self._working_code.add(_code(configuration))

    def _note_failure(self, configuration: Configuration) -> None:
        if configuration.id not in self._failed_trials:
            self._failed_configurations[_code(configuration)] += 1
        self._failed_trials[configuration.id] += 1

    def _is_hopeless(self, configuration: Configuration) -> bool:
        if configuration.id in self._working_configurations:
            return False
        if self._failed_trials[configuration.id] >= MOST_FAILURES:
            return True
        code = _code(configuration)
        return code not in self._working_code and self._failed_configurations[code] >= MOST_FAILURES

    def _give_up(self, configuration: Configuration, backlog: Backlog) -> None:
        dropped = backlog.drop(self._is_hopeless)
        if not dropped:
            return
        culprit = configuration.algorithm
        if _code(configuration) in self._working_code:
            culprit = configuration.method
        notices.error(
            f"The first trials of {culprit} all failed, so {dropped:,} more are skipped. "
            "Mend it and run again."
        )


def _code(configuration: Configuration) -> tuple[str, str]:
    return configuration.code, configuration.version
