"""The account of one reading of tables: what is wrong, what was guessed, and what was left out."""

from collections import Counter
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from scenarios.errors import InputError, notices, refuse

if TYPE_CHECKING:
    from scenarios.files.tables.columns.table import Table

MOST_FAULTS_OF_A_KIND = 3


class Reading:
    """Readers never stop at a fault and never print. They write here, and the caller decides.

    Attributes:
        guesses: What was assumed and bears on the case, a sentence each.
        tables: The tables that were read, by their roles.
        unused: The files or sheets that were left out.
    """

    def __init__(self) -> None:
        self.guesses: list[str] = []
        self.tables: dict[str, Table] = {}
        self.unused: list[str] = []
        self._faults: list[tuple[str, Hashable]] = []
        self._counts: Counter[Hashable] = Counter()

    def guess(self, sentence: str) -> None:
        if sentence not in self.guesses:
            self.guesses.append(sentence)

    def fault(self, message: str, kind: Hashable = None) -> None:
        """Faults of one `kind`, such as those of one column, must not crowd out the others."""
        self._counts[kind] += 1
        if kind is None or self._counts[kind] <= MOST_FAULTS_OF_A_KIND:
            self._faults.append((message, kind))

    @property
    def fault_count(self) -> int:
        return self._counts.total()

    @property
    def faults(self) -> list[str]:
        """The faults in the order found. The last that is shown of a kind counts the rest."""
        messages = []
        seen: Counter[Hashable] = Counter()
        for message, kind in self._faults:
            seen[kind] += 1
            hidden = self._counts[kind] - MOST_FAULTS_OF_A_KIND
            if kind is not None and seen[kind] == MOST_FAULTS_OF_A_KIND and hidden > 0:
                message += f" (and {hidden:,} more like it)"
            messages.append(message)
        return list(dict.fromkeys(messages))

    @contextmanager
    def going_on(self) -> Iterator[None]:
        """A part that cannot be read at all must not hide the faults of the next."""
        try:
            yield
        except InputError as error:
            self.fault(str(error))

    def conclude(self) -> None:
        """Give notice of the guesses, and raise one InputError for all faults."""
        for sentence in self.guesses:
            notices.warning(sentence)
        refuse(self.faults)
