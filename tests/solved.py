"""Results for schedules that no algorithm made, so that tests of their views need no solver."""

import numpy as np

from runner import Result
from scenarios import Schedule, validate
from scenarios.validator import tables_of


def result_of(case, schedule, **tables):
    verdict = validate(case, schedule)
    return Result(
        "ok" if verdict.feasible else "infeasible",
        0.5,
        cost=verdict.cost if verdict.feasible else None,
        schedule=schedule,
        verdict=verdict,
        tables=tables_of(case, schedule) | tables,
        case=case,
        algorithm="by-hand",
    )


def random_schedule(case, seed):
    """It breaks many rules. Some of its further arrays' cells are 0."""
    rng = np.random.default_rng(seed)
    on = rng.random(case.shape) < 0.6
    pmin, pmax = case.output_limits
    arrays = {name: rng.uniform(-4, 8, shape).clip(0) for name, shape in case.array_shapes.items()}
    return Schedule(on, on * (pmin + rng.random(case.shape) * (pmax - pmin)), arrays)
