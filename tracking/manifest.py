"""What a version of a study consists of. With the cases and code beside it, it is enough to rerun any trial."""

import hashlib
import json
import re
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from scenarios import InputError

FORMAT_VERSION = 1
MANIFEST_FILE = "study.json"

Role = Literal["method", "held", "search", "tuned", "reference"]


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:16]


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
    settings: dict[str, Any]
    """All of them, defaults included."""
    time_limit: float | None
    seed: int
    trials: int
    scenarios: int = 0
    """How many of the study's scenarios it runs on; 0 for the case itself."""
    role: Role = "method"
    """`search` is a point that a tuner tried, and `tuned` its winner. A `reference` only gives a case its bound."""
    holds: str | None = None
    """The configuration whose commitments a `held` one dispatches."""
    units: int
    periods: int
    published: float | None = None
    known_bound: float | None = None

    @property
    def size(self) -> int:
        return self.trials * max(self.scenarios, 1)

    @cached_property
    def params_text(self) -> str:
        return json.dumps(self.params, sort_keys=True, ensure_ascii=False)

    def numbers(self, member: int) -> tuple[int | None, int]:
        """The scenario and the trial number of one of its `size` members."""
        return divmod(member, self.trials) if self.scenarios else (None, member)

    def trial_id(self, member: int) -> str:
        return "-".join(str(part) for part in (self.id, *self.numbers(member)) if part is not None)


def label(algorithm: str, params_text: str) -> str:
    """An algorithm with its parameters, for people to read."""
    params = json.loads(params_text)
    return " ".join([algorithm, *(f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v}" for k, v in params.items())])


@dataclass(frozen=True, kw_only=True)
class Manifest:
    name: str
    study: dict[str, Any]
    """The study as its file gave it, defaults included."""
    configurations: list[Configuration]
    family: dict[str, Any] | None = None
    """The fields of the study's scenario family."""
    packages: dict[str, str] = field(default_factory=dict)

    @property
    def size(self) -> int:
        """The number of trials in the tables."""
        return sum(item.size for item in self.configurations if item.role != "reference")

    @cached_property
    def text(self) -> str:
        names = [field.name for field in fields(Configuration)]
        content = {"format": FORMAT_VERSION, "name": self.name, "study": self.study, "packages": self.packages}
        return json.dumps(
            content
            | {
                "family": self.family,
                "configurations": [{name: getattr(item, name) for name in names} for item in self.configurations],
            },
            indent=1,
        )

    @cached_property
    def version(self) -> str:
        return digest(self.text)


def require_known_format(path: Path) -> None:
    """A folder that a newer uclab wrote is neither read nor written."""
    with path.open("rb") as file:
        found = re.search(rb'"format": *(\d+)', file.read(100))
    if found and int(found[1]) > FORMAT_VERSION:
        raise InputError(f"{path} has format {int(found[1])}, from a newer uclab; upgrade uclab to open it")


def read_manifest(path: Path) -> Manifest:
    require_known_format(path)
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        del content["format"]
        content["configurations"] = [Configuration(**item) for item in content["configurations"]]
        return Manifest(**content)
    except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or is not uclab's; run the study again to rewrite it") from None
