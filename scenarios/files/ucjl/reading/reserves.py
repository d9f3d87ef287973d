"""The spinning reserves, and which units are eligible for each."""

from dataclasses import replace

from scenarios.components.named_reserves import NamedReserve
from scenarios.errors import suggest
from scenarios.files.ucjl.keys import FIRST_RESERVE, HARD
from scenarios.files.ucjl.reading.document import Document, hard_if_negative
from scenarios.files.ucjl.reading.entry import Entry

_ONLY_RESERVE = "Spinning (MW)"
_NOT_MODELLED = ("flexiramp", "non-spinning")


class Reserves:
    """A file's reserves, which its thermal generators then join one by one."""

    def __init__(self, document: Document) -> None:
        section = document.root.part("Reserves")
        self._is_unnamed = section.has(_ONLY_RESERVE)
        if self._is_unnamed:
            self._reserves = [_unnamed_reserve(document, section)]
        else:
            self._reserves = document.section("Reserves", _named_reserve)
        self._eligible: dict[str, list[str]] = {reserve.name: [] for reserve in self._reserves}
        self._units = 0

    def join(self, generator: Entry) -> None:
        self._units += 1
        for name in self._joined_by(generator):
            if name not in self._eligible:
                hint = suggest(name, self._eligible)
                raise generator.fault(f"there is no reserve {name!r} to be eligible for. {hint}")
            self._eligible[name].append(generator.name)

    def with_their_units(self) -> tuple[NamedReserve, ...]:
        return tuple(
            reserve if len(units) == self._units else replace(reserve, units=tuple(units))
            for reserve, units in zip(self._reserves, self._eligible.values(), strict=True)
        )

    def _joined_by(self, generator: Entry) -> list[str]:
        if not self._is_unnamed:
            return list(dict.fromkeys(generator.names("Reserve eligibility")))
        key = "Provides spinning reserves?"
        provides = generator.flags(key, True)
        if provides.any() and not provides.all():
            raise generator.fault(f"{key!r} varies in time, which is not modelled; give one value")
        return [FIRST_RESERVE] if provides.all() else []


def _unnamed_reserve(document: Document, section: Entry) -> NamedReserve:
    """That of versions 0.1 and 0.2."""
    amount = section.series(_ONLY_RESERVE)
    for key in section.unasked():
        raise section.fault(f"{key!r} cannot stand beside {_ONLY_RESERVE!r}; remove one")
    penalty = document.parameters.series("Reserve shortfall penalty ($/MW)", HARD)
    return NamedReserve(
        name=FIRST_RESERVE, amount=amount, shortfall_price=hard_if_negative(penalty)
    )


def _named_reserve(entry: Entry) -> NamedReserve:
    kind = entry.text("Type")
    if kind.lower() in _NOT_MODELLED:
        raise entry.fault(f"{kind.lower()} reserve is not modelled; remove it, or make it spinning")
    if kind.lower() != "spinning":
        raise entry.wrong("Type", '"Spinning"', kind)
    if entry.has("Parent"):
        raise entry.fault("reserves that count towards others are not modelled; remove 'Parent'")
    return NamedReserve(
        name=entry.name,
        amount=entry.series("Amount (MW)"),
        shortfall_price=hard_if_negative(entry.series("Shortfall penalty ($/MW)", HARD)),
    )
