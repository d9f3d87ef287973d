"""Holds every bound in a study against the cheapest valid schedule of its case and scenario.

A claim is a trial's own bound, a reference bound, a known bound, or a proof of infeasibility, which
is a bound of infinity. A witness is any stored record with a valid schedule: also a reference's, an
earlier version's, or a second record of a trial. A held trial may break rules and so is neither.
"""

import math
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios.bounds import is_above, refutes
from tracking.store.cases import case_of
from tracking.store.log_files import LogRows
from tracking.store.manifest import Configuration, Manifest, family_digest
from tracking.store.schema import FALSE_BOUND
from tracking.store.versions import earlier_versions

NO_SCENARIO = -1
NO_PROBLEM = -1
_PROBLEM = ["problem", "scenario"]
_LEAST_AMOUNT_IN_CENTS = 1000


class Refutation(NamedTuple):
    """A false claim. `source` is `trial`, `reference` or `known`; the last has no `trial_id`."""

    case: str
    scenario: int | None
    source: str
    trial_id: str | None
    bound: float
    """Infinite for a claim of infeasibility. NaN if the trial refuted itself and stored none."""
    refuted_by: str
    cost: float
    message: str


_TYPES = dict.fromkeys(Refutation._fields, "str")
_TYPES |= {"scenario": "Int32", "bound": "float64", "cost": "float64"}


class BoundCheck:
    """Which claims stand, given a manifest's `records` and the whole log that they come from."""

    def __init__(
        self,
        folder: Path,
        manifest: Manifest,
        records: pd.DataFrame,
        log: LogRows,
    ) -> None:
        self._folder = folder
        self._manifest = manifest
        self._records = records
        self._log = log
        self._configurations = {one.id: one for one in manifest.configurations}
        solved = log.frame(["configuration", "scenario", "trial", "status", "cost"])
        solved = solved[solved["status"] == "ok"]

        manifests = [manifest]
        if not solved["configuration"].isin(self._configurations).all():
            manifests += [earlier.manifest for earlier in earlier_versions(folder)]
        self._problems = _problem_numbers(manifests)
        # The manifest that is shown comes last, so that its wording counts.
        self._authors: dict[str, Configuration] = {}
        for version in reversed(manifests):
            self._authors |= {one.id: one for one in version.configurations}
        self._cheapest = self._cheapest_of(solved)

        self._refuted_known = self._refute(self._known_claims)
        self._refuted_own = self._refute(self._own_claims)

    def known(self, configuration: Configuration) -> float | None:
        """The known bound of the configuration's case, unless it is refuted."""
        return self._standing_known.get((self._problems.get(configuration.id), NO_SCENARIO))

    @cached_property
    def best(self) -> pd.Series:
        """For each record, the best bound that stands: its own, a reference's, or the known one."""
        own = self.corrections["lower_bound"]
        keys = [one.id for one in self._configurations.values() if one.role == "reference"]
        references = self._places.assign(bound=own)[self._records["configuration"].isin(keys)]
        known = self._known_claims.drop(self._refuted_known.index)
        shared = pd.concat([references, known]).groupby(_PROBLEM)["bound"].max()
        return np.fmax(own, self._places.join(shared, on=_PROBLEM)["bound"])

    @cached_property
    def corrections(self) -> dict[str, pd.Series]:
        """The records' columns without the refuted claims, and what refutes each record's."""
        records = self._records
        refuted = self._refuted_own
        false_proof = records.index.isin(refuted.index[np.isinf(refuted["bound"])])
        false_bound = records.index.isin(refuted.index)
        messages = {position: found.message for position, found in self._own_refutations.items()}
        return {
            "lower_bound": records["lower_bound"].mask(false_bound),
            "proven_infeasible": records["proven_infeasible"].mask(false_proof, False),
            "refutation": pd.Series(messages, dtype="str").reindex(records.index),
        }

    @cached_property
    def refutations(self) -> pd.DataFrame:
        """A row for each false claim. Those that other trials would have relied on come first."""
        found = [self._described(claim, "known") for claim in self._refuted_known.itertuples()]
        found += sorted(self._own_refutations.values(), key=lambda one: one.source == "trial")
        return pd.DataFrame(found, columns=Refutation._fields).astype(_TYPES)

    @cached_property
    def _standing_known(self) -> dict[tuple[int | None, int], float]:
        known = self._known_claims.drop(self._refuted_known.index)
        return {(row.problem, row.scenario): row.bound for row in known.itertuples()}

    def _placed(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Each row's problem and scenario. A row that takes no part has `NO_PROBLEM`."""
        numbers = rows["configuration"].map(self._problems).astype(float)
        problem = numbers.fillna(NO_PROBLEM).astype(int)
        scenario = rows["scenario"].fillna(NO_SCENARIO).astype(int)
        return pd.DataFrame({"problem": problem, "scenario": scenario})

    @cached_property
    def _places(self) -> pd.DataFrame:
        return self._placed(self._records)

    def _cheapest_of(self, solved: pd.DataFrame) -> pd.DataFrame:
        """The witness of each problem and scenario. Ties fall alike in every copy of the study."""
        rows = self._placed(solved).assign(
            cost=solved["cost"],
            author=solved["configuration"].astype("str"),
            trial=solved["trial"],
            position=solved.index,
        )
        rows = rows[rows["problem"] != NO_PROBLEM]
        rows = rows[rows["cost"] == rows.groupby(_PROBLEM)["cost"].transform("min")]
        return rows.sort_values(["author", "trial"]).drop_duplicates(_PROBLEM).set_index(_PROBLEM)

    @cached_property
    def _known_claims(self) -> pd.DataFrame:
        """`problem, scenario, configuration, bound` of the built-in cases' known bounds."""
        claims = []
        for key, configuration in self._configurations.items():
            if key not in self._problems:
                continue
            bounds = [(NO_SCENARIO, configuration.known_bound), *configuration.scenario_bounds]
            for scenario, bound in bounds:
                if bound is not None:
                    claims.append((self._problems[key], scenario, key, bound))
        frame = pd.DataFrame(claims, columns=[*_PROBLEM, "configuration", "bound"])
        frame = frame.astype({"problem": int, "scenario": int, "bound": float})
        return frame.drop_duplicates([*_PROBLEM, "bound"])

    @property
    def _own_claims(self) -> pd.DataFrame:
        """The same columns for the records' own bounds and proofs, by position."""
        records = self._records
        bound = records["lower_bound"].mask(records["proven_infeasible"].eq(True), math.inf)
        claims = self._places.assign(configuration=records["configuration"], bound=bound)
        return claims[bound.notna()]

    def _refute(self, claims: pd.DataFrame) -> pd.DataFrame:
        """The false ones among the claims, each with its witness."""

        @cache  # The trials of a faulty method tend to claim the same.
        def is_false(key: str, scenario: int, cost: float, bound: float) -> bool:
            claimant = self._configurations[key]
            case = case_of(self._folder, self._manifest, claimant, _optional(scenario))
            return refutes(case, cost, bound)

        paired = claims.join(self._cheapest, on=_PROBLEM).dropna(subset="cost")
        suspects = paired[is_above(paired["bound"], paired["cost"])]
        questions = suspects[["configuration", "scenario", "cost", "bound"]]
        verdicts = [is_false(*question) for question in questions.itertuples(index=False)]
        return suspects[np.array(verdicts, dtype=bool)]

    @cached_property
    def _own_refutations(self) -> dict[int, Refutation]:
        """By the position of the record that made the claim."""
        found = {}
        records = self._records
        confessed = records["message"].str.startswith(FALSE_BOUND, na=False)
        for row in records[confessed].itertuples():
            found[row.Index] = self._confession(row)
        for claim in self._refuted_own.itertuples():
            is_reference = self._configurations[claim.configuration].role == "reference"
            source = "reference" if is_reference else "trial"
            found[claim.Index] = self._described(claim, source, records.at[claim.Index, "trial_id"])
        return found

    @cached_property
    def _caveats(self) -> dict[int, str | None]:
        """Those of the witnesses, by position in the log."""
        positions = np.sort(self._cheapest["position"].to_numpy())
        caveats = self._log.gather(["caveat"], positions)["caveat"].to_pylist()
        return dict(zip(positions.tolist(), caveats, strict=True))

    def _confession(self, record: Any) -> Refutation:
        """The refutation of a trial that found its bound above its own cost."""
        configuration = self._configurations[record.configuration]
        scenario = None if pd.isna(record.scenario) else int(record.scenario)
        source = "reference" if configuration.role == "reference" else "trial"
        claimant = _trial(configuration, record.trial_id)
        message = (
            f"{FALSE_BOUND} on {_place(configuration, scenario)}, {claimant} refutes "
            f"its own bound: {record.message.removeprefix(FALSE_BOUND).strip()}"
        )
        return Refutation(
            case=configuration.case,
            scenario=scenario,
            source=source,
            trial_id=record.trial_id,
            bound=math.nan,
            refuted_by=record.trial_id,
            cost=record.cost,
            message=message,
        )

    def _described(self, claim: Any, source: str, trial_id: str | None = None) -> Refutation:
        """The refutation of a claim, given its row from `_refute`."""
        configuration = self._configurations[claim.configuration]
        scenario = _optional(claim.scenario)
        author = self._authors[claim.author]
        member = (scenario or 0) * author.trials + int(claim.trial)
        witness_id = author.trial_id(member)

        claimant = "the known bound of the built-in case"
        if trial_id:
            claimant = _trial(configuration, trial_id)
        assertion = f"no schedule costs less than {_money(claim.bound)}"
        if math.isinf(claim.bound):
            assertion = "the case is proven infeasible"
        witness = _trial(author, witness_id)
        if author.id not in self._configurations:
            witness += ", from an earlier version of the study,"
        cost = _money(claim.cost)
        if caveat := self._caveats[int(claim.position)]:
            cost += f", with {caveat}"
        message = (
            f"{FALSE_BOUND} on {_place(configuration, scenario)}, {claimant} claims that "
            f"{assertion}, but {witness} has a valid schedule that costs {cost}."
        )
        return Refutation(
            case=configuration.case,
            scenario=scenario,
            source=source,
            trial_id=trial_id,
            bound=claim.bound,
            refuted_by=witness_id,
            cost=claim.cost,
            message=message,
        )


def _problem_numbers(manifests: list[Manifest]) -> dict[str, int]:
    """Configurations get one number if they solve the same data, under whatever name."""
    # A version may lack the digest without the name, while another has it for the same case.
    nameless = {
        one.case_id: one.problem
        for manifest in manifests
        for one in manifest.configurations
        if one.problem and not one.is_recovered
    }
    numbers: dict[tuple[str, str | None], int] = {}
    problems = {}
    for manifest in manifests:
        families = {key: family_digest(family) for key, family in manifest.other_families.items()}
        own_family = family_digest(manifest.family)
        for configuration in manifest.configurations:
            if configuration.role == "held" or configuration.id in problems:
                continue
            family = None
            if configuration.scenarios:
                family = families[configuration.family] if configuration.family else own_family
            case_id = configuration.case_id
            data = configuration.problem or nameless.get(case_id, case_id)
            problems[configuration.id] = numbers.setdefault((data, family), len(numbers))
    return problems


def _optional(scenario: int) -> int | None:
    return None if scenario == NO_SCENARIO else int(scenario)


def _place(configuration: Configuration, scenario: int | None) -> str:
    return configuration.case if scenario is None else f"{configuration.case}, scenario {scenario}"


def _trial(configuration: Configuration, trial_id: str) -> str:
    if configuration.role == "reference":
        return f"the reference bound (trial {trial_id})"
    return f"{configuration.method} (trial {trial_id})"


def _money(amount: float) -> str:
    """Cents would hide the difference in a case whose costs are tiny."""
    return f"{amount:,.2f}" if abs(amount) >= _LEAST_AMOUNT_IN_CENTS else f"{amount:.8g}"
