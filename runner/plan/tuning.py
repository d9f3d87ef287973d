"""Adaptive search by Optuna's TPE.

Points are asked for in rounds of a fixed size and told in a fixed order. A resumed study therefore
asks for the same points again, and finds their trials stored.
"""

import math
from typing import Any

import pandas as pd

from runner.plan.plan import Plan, Search
from runner.plan.sampling import is_whole
from runner.plan.variants import Variant, variant_of
from scenarios.errors import notices
from tracking.store.manifest import Configuration, label

FRESH_SEEDS = 2**32
"""Added to the study's seed for the winner, whose mean on the seeds that chose it is too good."""
_OPTUNA_SEEDS = 2**32
"""Optuna takes no larger seed."""


class Tuner:
    """One search: `ask` and `tell` take turns until `ask` gives nothing, then comes `winner`."""

    def __init__(self, plan: Plan, search: Search) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._plan = plan
        self._search = search
        seed = plan.source.study.seed % _OPTUNA_SEEDS
        # The constant liar keeps the points of one round apart.
        sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
        self._study = optuna.create_study(sampler=sampler)
        self._asked: list[tuple[Any, Configuration]] = []
        self._left = search.sample.count

    def ask(self) -> list[Configuration]:
        """The next round's configurations; none when the search is over."""
        search = self._search
        count = min(search.sample.batch, self._left)
        self._left -= count
        self._asked = []
        for _ in range(count):
            question = self._study.ask()
            point = {name: self._suggest(question, name) for name in sorted(search.sample.ranges)}
            configuration = self._plan.add(search.case_id, self._variant(point), role="search")
            self._asked.append((question, configuration))
        return [configuration for _, configuration in self._asked]

    def tell(self, trials: pd.DataFrame) -> None:
        """Score each point of the round by its mean cost in the stored `trials`.

        Any failed trial puts a point last, so that it cannot win by its survivors.
        """
        for question, configuration in self._asked:
            costs = trials.loc[trials["configuration"] == configuration.id, "cost"]
            all_feasible = costs.count() == configuration.size
            self._study.tell(question, costs.mean() if all_feasible else math.inf)

    def winner(self) -> list[Configuration]:
        """The best point on fresh seeds, added to the plan; none if every point failed."""
        search = self._search
        name = search.entry.label or search.method.name
        if self._study.best_value == math.inf:
            notices.warning(
                f"{name}: no point of the search was feasible in all of its trials, "
                "so there is no winner."
            )
            return []
        seed = self._plan.source.study.seed + FRESH_SEEDS
        winner = self._plan.add_winner(search.case_id, self._variant(self._study.best_params), seed)
        notices.info(
            f"On {winner.case} the search chose {label(name, winner.params_text)}. "
            "It runs again on fresh seeds."
        )
        return [winner]

    def _variant(self, point: dict[str, Any]) -> Variant:
        search = self._search
        return variant_of(search.entry, search.method, search.params | point)

    def _suggest(self, question: Any, name: str) -> Any:
        """One parameter's value. `question` is what Optuna calls a trial."""
        span = self._search.sample.ranges[name]
        if span.choices:
            return question.suggest_categorical(name, span.choices)
        if is_whole(name, span, self._search.method):
            return question.suggest_int(name, int(span.low), int(span.high), log=span.log)
        return question.suggest_float(name, span.low, span.high, log=span.log)
