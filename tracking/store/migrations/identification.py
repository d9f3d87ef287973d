"""Finds the code and the seed of configurations of format 1 whose description is lost.

A configuration's `id` is a digest of its case, code, settings, time limit and seed. So a guess at
those can be tested, and one that gives the same digest is right.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tracking.store.cases import stored_code
from tracking.store.manifest import Configuration, digest
from tracking.store.migrations.format_1 import identity

SEEDS_TRIED = 10_000
MOST_GUESSES = 50_000
"""About half a second, which every reading of the folder may have to spend."""


def identify(
    folder: Path, lost: list[Configuration], known: list[Configuration]
) -> list[Configuration]:
    """The `lost` configurations, each completed if it is much like a `known` one.

    It may differ from that in its case, its seed, the parameters that it sets, and the version of
    a user's file.
    """
    models = _models_by_algorithm(folder, known)
    guesses = [guess for one in lost for guess in _guesses(one, models[one.algorithm])]
    seeds = [None, *sorted({one.seed for one in known}), *range(SEEDS_TRIED)]
    guessed_ids = {guess.id for guess in guesses}
    found: dict[str, Configuration] = {}
    for seed, guess in itertools.islice(itertools.product(seeds, guesses), MOST_GUESSES):
        if guess.id not in found and identity(guess, seed) == guess.id:
            found[guess.id] = guess if seed is None else replace(guess, seed=seed)
            if len(found) == len(guessed_ids):
                break
    return [found.get(one.id, one) for one in lost]


def _models_by_algorithm(
    folder: Path, known: list[Configuration]
) -> dict[str, list[Configuration]]:
    """For each algorithm's name, the different ways in which it may have been run."""
    stored_versions = list(stored_code(folder))
    models: dict[str, Configuration] = {}
    for one in known:
        if one.is_recovered:
            continue
        is_users_file = ":" in one.code
        defaults = {name: value for name, value in one.settings.items() if name not in one.params}
        for version in stored_versions if is_users_file else [one.version]:
            key = digest([one.algorithm, one.code, version, defaults, one.time_limit])
            models.setdefault(key, replace(one, version=version))
    by_algorithm = defaultdict(list)
    for key in sorted(models):
        by_algorithm[models[key].algorithm].append(models[key])
    return by_algorithm


def _guesses(lost: Configuration, models: list[Configuration]) -> Iterator[Configuration]:
    data_are_uncertain = lost.problem == lost.id
    if data_are_uncertain or lost.role == "reference":
        return
    for model in models:
        yield replace(
            lost,
            code=model.code,
            version=model.version,
            settings=model.settings | lost.params,
            time_limit=model.time_limit,
            seed=model.seed,
        )
