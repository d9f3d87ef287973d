"""Packs a function that a script or a notebook has given as an object."""

import io
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import cloudpickle

from algorithms.interface import Algorithm
from runner.trials.users.bundle import Function
from runner.trials.users.fingerprint import Fingerprint
from runner.trials.users.gathering import Gatherer
from runner.trials.users.origins import is_users
from scenarios import InputError

_CACHED_FUNCTION = type(lru_cache(len))


def pack_function(algorithm: Algorithm, name: str) -> bytes:
    """The function as it is now, with the values that it uses, for workers that lack its module."""
    try:
        fingerprint = Fingerprint([algorithm.solve, algorithm.params_type])
        pickled = _pickled(algorithm, fingerprint.users_modules)
    except Exception as error:  # A user's object may raise anything when it is pickled.
        raise InputError(
            f"{name} cannot be sent to the workers ({type(error).__name__}: {error}). "
            "Make what cannot be pickled, such as an open file or a solver's model, inside it"
        ) from None
    imports = [list(taken) for taken in sorted(fingerprint.ours)]
    gatherer = Gatherer(Path.cwd(), Path.cwd())
    gatherer.add_imports(fingerprint.imported_later)
    function = Function(pickled, fingerprint.digest, imports)
    return gatherer.bundle()._replace(function=function).packed()


def _pickled(algorithm: Algorithm, users_modules: set[str]) -> bytes:
    """Left alone, cloudpickle would store only the name of a function that has a file."""
    loaded = users_modules & sys.modules.keys()
    with ExitStack() as registrations:
        for name in loaded - cloudpickle.list_registry_pickle_by_value() - {"__main__"}:
            cloudpickle.register_pickle_by_value(sys.modules[name])
            registrations.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        pickled = io.BytesIO()
        _Pickler(pickled).dump(algorithm)
        return pickled.getvalue()


class _Pickler(cloudpickle.Pickler):
    """It also takes what `functools` caches for a user, without the cached values."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, _CACHED_FUNCTION) and is_users(value.__module__):
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, cached_property):
            return cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def _with_cache(function: Callable, parameters: dict[str, Any]) -> Callable:
    return lru_cache(**parameters)(function)
