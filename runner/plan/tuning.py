"""Adaptive search by Optuna's TPE.

Points are asked for in rounds of a fixed size and told in a fixed order. A resumed study therefore asks for the same
points again, and finds their trials stored.
"""

import math
from typing import Any

import pandas as pd

from runner.plan.plan import Plan, Search
from runner.plan.sampling import is_whole
from runner.plan.variants import variant_of
from scenarios.errors import notices
from tracking.store.manifest import Configuration, label

FRESH_SEEDS = 2**32
"""Added to the study's seed for the winner's trials. Its mean on the seeds that chose it would be too good."""


class Tuner:
    def __init__(self, plan: Plan, search: Search) -> None:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        self._plan, self._search = plan, search
        sampler = optuna.samplers.TPESampler(
            seed=plan.source.study.seed % 2**32, constant_liar=True
        )
        self._study = optuna.create_study(sampler=sampler)
        self._asked: list[tuple[Any, Configuration]] = []
        self._left = search.sample.count

    def ask(self) -> list[Configuration]:
        """The next round's configurations; none when the search is over."""
        count = min(self._search.sample.batch, self._left)
        self._left -= count
        self._asked = []
        for _ in range(count):
            trial = self._study.ask()
            self._asked.append(
                (
                    trial,
                    self._add(
                        {
                            name: self._suggest(trial, name)
                            for name in sorted(self._search.sample.ranges)
                        }
                    ),
                )
            )
        return [item for _, item in self._asked]

    def tell(self, trials: pd.DataFrame) -> None:
        """A point scores its mean cost, but any failed trial puts it last, so that it cannot win by its survivors."""
        for trial, item in self._asked:
            costs = trials.loc[trials["configuration"] == item.id, "cost"]
            self._study.tell(trial, costs.mean() if costs.count() == item.size else math.inf)

    def winner(self) -> list[Configuration]:
        search = self._search
        name = search.entry.label or search.method.name
        if self._study.best_value == math.inf:
            notices.warning(
                f"{name}: no point of the search was feasible in all of its trials, so there is no winner."
            )
            return []
        variant = variant_of(search.entry, search.method, search.params | self._study.best_params)
        item = self._plan.add_winner(
            search.case_id, variant, self._plan.source.study.seed + FRESH_SEEDS
        )
        notices.info(
            f"On {item.case} the search chose {label(name, item.params_text)}. It runs again on fresh seeds."
        )
        return [item]

    def _add(self, point: dict[str, Any]) -> Configuration:
        search = self._search
        return self._plan.add(
            search.case_id,
            variant_of(search.entry, search.method, search.params | point),
            role="search",
        )

    def _suggest(self, trial: Any, name: str) -> Any:
        span = self._search.sample.ranges[name]
        if span.choices:
            return trial.suggest_categorical(name, span.choices)
        if is_whole(name, span, self._search.method):
            return trial.suggest_int(name, int(span.low), int(span.high), log=span.log)
        return trial.suggest_float(name, span.low, span.high, log=span.log)
