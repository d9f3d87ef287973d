"""Runs a stored trial again, from the results folder alone."""

import os
from pathlib import Path

from runner.trials.held import hold
from runner.trials.methods import find_method, stored_method
from runner.trials.trial import Result, Trial
from scenarios import InputError
from scenarios.errors import notices


def replay(folder: str | os.PathLike[str], trial_id: str) -> Result:
    """It runs in this process. If the algorithm was a user's file, this executes the copy in the folder."""
    from tracking.store.snapshot import snapshot_with

    snapshot, item, member = snapshot_with(Path(folder), trial_id)
    if item.is_recovered:
        raise InputError(
            f"a copy overwrote the study.json that gave the code and the seed of trial {trial_id}; "
            f"merge the folder that it came from into {folder} with uclab merge"
        )
    scenario, number = item.numbers(member)
    case = snapshot.case_of(item, scenario)
    if item.holds:
        if not (base := snapshot.schedule(f"{item.holds}-{number}")):
            raise InputError(
                f"{folder} has lost the commitment that trial {trial_id} held; run the study again"
            )
        return hold(case, base.on)
    if ":" in item.code:
        if not (path := snapshot.folder / "code" / f"{item.version}.py").is_file():
            raise InputError(
                f"{path} is missing; put {item.code.partition(':')[0]} back under that name"
            )
        method = stored_method(item, path.read_bytes())
    elif (method := find_method(item.code, Path())).version != item.version:
        made_by = snapshot.manifest.packages["uclab"]
        notices.warning(
            f"{item.code} has changed since uclab {made_by} ran this trial, so the result may differ."
        )
    return Trial(
        case, method.algorithm, method.parameters(item.settings), item.seed, number, item.time_limit
    ).run()
