"""What a version of a study consists of.

With the cases and the code beside it, a manifest is enough to rerun any trial.
"""

import hashlib
import json
import math
import re
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

from scenarios import InputError

FORMAT_VERSION = 2
MANIFEST_FILE = "study.json"
DIGEST_LENGTH = 16
_HEAD_LENGTH = 100
"""A manifest states its format within this many characters."""

CONTROL = "random-search"
"""The algorithm against which searches are held."""

Role = Literal["method", "held", "search", "tuned", "reference"]


def digest(value: Any) -> str:
    """A short name for anything that JSON can hold. The order of keys does not count."""
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:DIGEST_LENGTH]


@dataclass(frozen=True, kw_only=True)
class Configuration:
    """One case, algorithm and set of parameters: a row of the summary, and a run in MLflow."""

    id: str
    """A digest of everything that decides its trials' results."""
    case: str
    case_id: str
    algorithm: str
    code: str
    """A built-in name, or a function of the stored file that `version` names."""
    version: str
    params: dict[str, Any]
    """Those that the study sets."""
    in_label: list[str] = field(default_factory=list)
    """Those of them that its label stands for, so that its name leaves them out."""
    settings: dict[str, Any]
    """All of them, defaults included."""
    time_limit: float | None
    evaluations: int | None = None
    """The most that a trial may make."""
    threads: int = 1
    """How many a trial may keep busy."""
    rolling: dict[str, Any] | None = None
    """The study's key of that name with all its defaults, if a trial has several windows."""
    seed: int
    trials: int
    deterministic: bool = False
    """Whether its algorithm declares that it ignores the seed. Format 1 did not store it."""
    scenarios: int = 0
    """How many of the study's scenarios it runs on; 0 for the case itself."""
    role: Role = "method"
    """`search` is a point that a tuner tried, and `tuned` its winner.

    A `reference` only gives a case its bound.
    """
    holds: str | None = None
    """The configuration whose commitments a `held` one dispatches."""
    units: int
    periods: int
    published: float | None = None
    published_seconds: float | None = None
    known_bound: float | None = None
    scenario_bounds: list[tuple[int, float]] = field(default_factory=list)
    """The scenarios that are a built-in case, each with its known bound."""
    problem: str | None = None
    """A digest of the case without its names. Format 1 did not store it."""
    family: str | None = None
    """In a union of versions: its key in `Manifest.other_families`, if it has not the study's."""
    pooled_with: str | None = None
    """In a union of versions: the same method on another seed, whose summary row it joins."""

    @property
    def is_recovered(self) -> bool:
        """Whether it is known only from its trials, so that its code and its seed are not."""
        return not self.code

    @property
    def size(self) -> int:
        return self.trials * max(self.scenarios, 1)

    @cached_property
    def params_text(self) -> str:
        return json.dumps(self.params, sort_keys=True, ensure_ascii=False)

    @property
    def method(self) -> str:
        """Its algorithm and parameters, for people to read."""
        shown = {name: value for name, value in self.params.items() if name not in self.in_label}
        return label(self.algorithm, json.dumps(shown, sort_keys=True))

    def numbers(self, member: int) -> tuple[int | None, int]:
        """The scenario and the trial number of one of its `size` members."""
        return divmod(member, self.trials) if self.scenarios else (None, member)

    def trial_id(self, member: int) -> str:
        scenario, trial = self.numbers(member)
        if scenario is None:
            return f"{self.id}-{trial}"
        return f"{self.id}-{scenario}-{trial}"


def family_digest(family: dict[str, Any] | None) -> str:
    """The order of the profiles counts, because it numbers the scenarios."""
    profile_order = list(family.get("profiles", ())) if family else family
    return digest([family, profile_order])


def label(algorithm: str, params_text: str) -> str:
    """An algorithm with its parameters, for people to read."""
    words = [algorithm]
    for name, value in json.loads(params_text).items():
        words.append(f"{name}={value_text(value)}")
    return " ".join(words)


def value_text(value: Any) -> str:
    """A parameter's value, for people to read."""
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def limits_text(seconds: float | None, evaluations: float | None) -> str:
    """Such as "2 s and 5,000 evaluations"; empty if there is neither limit."""
    parts = []
    if seconds is not None and not math.isnan(seconds):
        parts.append(f"{seconds:g} s")
    if evaluations is not None and not math.isnan(evaluations):
        parts.append(f"{evaluations:,.0f} evaluations")
    return " and ".join(parts)


class Quoted(NamedTuple):
    """What a paper gives for a method that the study does not run, on one case."""

    case: str
    method: str
    published: float
    published_seconds: float | None


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """One version of a study."""

    name: str
    study: dict[str, Any]
    """The study as its file gave it, defaults included."""
    configurations: list[Configuration]
    family: dict[str, Any] | None = None
    """The fields of the study's scenario family."""
    packages: dict[str, str] = field(default_factory=dict)
    other_families: dict[str, dict[str, Any]] = field(default_factory=dict)
    """In a union of versions: the scenario families that differ from `family`."""
    united: list[str] = field(default_factory=list)
    """The versions that this one is the union of, if it is one."""
    quoted: list[Quoted] = field(default_factory=list)

    def family_of(self, configuration: Configuration) -> dict[str, Any] | None:
        """The fields of the family that gives the configuration's scenarios, if it has any."""
        if not configuration.scenarios:
            return None
        return self.other_families[configuration.family] if configuration.family else self.family

    def is_deterministic(self, configuration: Configuration) -> bool:
        """Where that was not stored, it shows in one trial planned though the study asks for more.

        A union's study is that of only one of its versions, and so shows nothing.
        """
        was_spared = configuration.trials == 1 and self.study["trials"] > 1
        is_known = not self.united and not configuration.is_recovered
        return configuration.deterministic or (was_spared and is_known)

    def covers(self, other: "Manifest") -> bool:
        """Whether every trial of the other is one of its own."""
        own = {one.id: one for one in self.configurations}
        for configuration in other.configurations:
            mine = own.get(configuration.id)
            if (
                mine is None
                or mine.trials < configuration.trials
                or mine.scenarios < configuration.scenarios
            ):
                return False
        return True

    @property
    def size(self) -> int:
        """The number of trials in the tables."""
        return sum(one.size for one in self.configurations if one.role != "reference")

    @property
    def thread_counts(self) -> list[int]:
        """The numbers of threads that the methods' trials had, from the least."""
        solving = (one for one in self.configurations if one.role not in ("reference", "held"))
        return sorted({one.threads for one in solving})

    @property
    def is_threaded(self) -> bool:
        """Whether any of those trials had more than one thread."""
        return any(count > 1 for count in self.thread_counts)

    @cached_property
    def text(self) -> str:
        """The manifest as it is stored."""
        names = [field.name for field in fields(Configuration)]
        configurations = [
            without_unused_keys({name: getattr(one, name) for name in names})
            for one in self.configurations
        ]
        content = {
            "format": FORMAT_VERSION,
            "name": self.name,
            "study": self.study,
            "packages": self.packages,
            "family": self.family,
            "other_families": self.other_families,
            "united": self.united,
            "quoted": self.quoted,
            "configurations": configurations,
        }
        return json.dumps(content, indent=1)

    @cached_property
    def version(self) -> str:
        return digest(self.text)


def without_unused_keys(keys: dict[str, Any]) -> dict[str, Any]:
    """So that a version keeps its name, and earlier releases can read it."""
    unused = (
        ("threads", 1),
        ("deterministic", False),
        ("rolling", None),
        ("value_of_lost_load", None),
        ("quick_start", None),
    )
    return {key: value for key, value in keys.items() if (key, value) not in unused}


def rolling_text(rolling: dict[str, Any] | None) -> str:
    """Such as "windows of 48 by 24 periods, in 12 blocks"."""
    if not rolling:
        return "one window"
    text = f"windows of {rolling['window']} by {rolling['step']} periods"
    return f"{text}, in {rolling['blocks']} blocks" if rolling["blocks"] > 1 else text


def read_manifest_text(path: Path) -> str:
    """A folder that a newer uclab wrote is neither read nor written."""
    text = path.read_bytes().decode(errors="replace")
    found = re.search(r'"format": *(\d+)', text[:_HEAD_LENGTH])
    if found and int(found[1]) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format {int(found[1])}, from a newer uclab; upgrade uclab to open it"
        )
    return text


def manifest_from(content: dict[str, Any]) -> Manifest:
    """The inverse of `Manifest.text`, given its parsed JSON in today's format."""
    given = {key: value for key, value in content.items() if key != "format"}
    given["configurations"] = [Configuration(**entry) for entry in content["configurations"]]
    given["quoted"] = [Quoted(*entry) for entry in content.get("quoted", [])]
    return Manifest(**given)


def damaged(path: Path | None) -> InputError:
    return InputError(f"{path} is damaged or is not uclab's; run the study again to rewrite it")
