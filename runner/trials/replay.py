"""Runs a stored trial again, from the results folder alone."""

import os
from dataclasses import replace
from pathlib import Path

from runner.trials.held import hold
from runner.trials.methods import Method, find_method, users_method
from runner.trials.result import Result
from runner.trials.rolling.layout import layout_of
from runner.trials.trial import Trial
from runner.trials.versions import bytes_digest, is_file_of
from scenarios import InputError
from scenarios.errors import notices
from scenarios.holding import as_judged
from tracking.store.cases import code_path, stored_code
from tracking.store.manifest import Configuration


def replay(folder: str | os.PathLike[str], trial_id: str) -> Result:
    """Run a stored trial again, in this process, and store nothing.

    If the algorithm was a user's own, this executes the copy in the folder. If uclab's own code
    has changed since the trial ran, a warning says that the result may differ.

    Args:
        folder: A study's folder, such as "results/demo".
        trial_id: A value of the column `trial_id` of the study's trials.

    Returns:
        The new result. It equals the stored one, unless the code has changed or a time limit cuts
        the trial.

    Raises:
        InputError: The folder has no such trial, or has lost something that the trial needs.
    """
    from tracking.store.snapshot import snapshot_with

    snapshot, configuration, member = snapshot_with(Path(folder), trial_id)
    if configuration.is_recovered:
        raise InputError(
            f"a copy overwrote the study.json that gave the code and the seed of trial {trial_id}; "
            f"merge the folder that it came from into {folder} with uclab merge"
        )
    scenario, number = configuration.numbers(member)
    case = snapshot.case_of(configuration, scenario)
    if configuration.holds:
        held = snapshot.schedule(f"{configuration.holds}-{number}")
        if not held:
            raise InputError(
                f"{folder} has lost the commitment that trial {trial_id} held; run the study again"
            )
        terms = snapshot.family_of(configuration).terms
        result = hold(case, held.on, terms)
        return replace(result, case=as_judged(case, terms), algorithm=configuration.method)

    method = _method_of(configuration, snapshot.folder)
    if _has_changed(method, configuration.version):
        made_by = snapshot.manifest.packages["uclab"]
        what = method.code if method.source is None else f"the code that {method.code} relies on"
        notices.warning(
            f"{what} has changed since uclab {made_by} ran this trial, so the result may differ."
        )
    params = method.parameters(configuration.settings)
    with method.importable():
        trial = Trial.of(configuration, number, case, method.algorithm, params)
        if layout := layout_of(configuration):
            from runner.trials.rolling.trial import RollingTrial  # It imports pyarrow.

            trial = RollingTrial.like(trial, layout)
        return replace(trial.run(), case=case, algorithm=configuration.method)


def _method_of(configuration: Configuration, folder: Path) -> Method:
    """Today's built-in algorithm, or the folder's copy of a user's file."""
    filename, colon, _ = configuration.code.rpartition(":")
    if not colon:
        return find_method(configuration.code, Path())
    path = stored_code(folder).get(configuration.version)
    if path is None:
        missing = code_path(folder, configuration.version, b"")
        raise InputError(f"{missing} is missing; put {filename} back under that name")
    source = path.read_bytes()
    if not is_file_of(configuration.version, source):
        raise InputError(
            f"{path} is not the one that the trial names; put {filename} back as it was then"
        )
    return users_method(configuration.code, source)


def _has_changed(method: Method, version: str) -> bool:
    if method.source is not None and version == bytes_digest(method.source):
        return False  # Such a version says nothing of our own code.
    return method.version != version
