"""How a result shows itself. It is imported when asked for, and no trial's identity covers it."""

from pathlib import Path
from typing import TYPE_CHECKING

from runner.trials.result import PERIODS_KEPT, Result
from scenarios import InputError
from scenarios.files.solved import saving
from scenarios.views import notebook
from scenarios.views.schedule_view import ScheduleView
from scenarios.views.summary import Fact, Run, facts_without_schedule, summary_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SHOWN_IN_A_NOTEBOOK = ("unit", "energy", "hours_on", "starts", "cost", "cost_per_mwh")


def has_view(result: Result) -> bool:
    """A rolling run that stopped in its first window has a schedule, but nothing in it."""
    return bool(result.case and result.schedule and result.metrics.get(PERIODS_KEPT, 1))


def view_of(result: Result, was_interrupted: bool = False) -> ScheduleView:
    """Raises InputError if the result has no schedule to show."""
    if result.schedule and result.case is None:
        raise InputError("the result has no case; take one that solve or replay has returned")
    if not has_view(result):
        reason = f": {result.message}" if result.message else ""
        raise InputError(f"the result has no schedule, and the status {result.status!r}{reason}")
    assert result.case and result.schedule
    run = _run_of(result)._replace(was_interrupted=was_interrupted)
    return ScheduleView(result.case, result.schedule, run, result.tables, result.verdict)


def result_frame(result: Result, table: str) -> "pd.DataFrame":
    """See `Result.to_frame`."""
    import pandas as pd

    if table == "summary" and not has_view(result):
        name = result.case.name if result.case else None
        return pd.DataFrame(summary_table(facts_without_schedule(name, _run_of(result))))
    return pd.DataFrame(view_of(result).table(table))


def result_figure(result: Result) -> "Figure":
    """See `Result.plot`."""
    from tracking.report.solved_plot import solved_figure

    return solved_figure(view_of(result))


def save_result(result: Result, path: Path) -> list[Path]:
    """See `Result.save`."""
    view = view_of(result)
    saving.require_target(path, str(path))
    saving.require_room(path, view.case, str(path))
    return saving.save(path, view)


def result_html(result: Result) -> str:
    name = result.case.name if result.case else None
    title = f"Result on {name}: {result.status}" if name else f"Result: {result.status}"
    if not has_view(result):
        facts = facts_without_schedule(name, _run_of(result))
        return notebook.page(title, notebook.facts_html(facts))
    view = view_of(result)
    units = view.table("units")
    dearest_first = (-units["cost"]).argsort(kind="stable")
    calls = [f'to_frame("{table}")' for table in view.table_names]
    return notebook.page(
        title,
        notebook.facts_html(fact for fact in view.facts if not _says_nothing(fact)),
        notebook.table_html({key: units[key][dearest_first] for key in _SHOWN_IN_A_NOTEBOOK}),
        notebook.calls_html("More:", ["plot()", 'save("plan.xlsx")', *calls]),
    )


def _says_nothing(fact: Fact) -> bool:
    """A grid has many kinds of cost and of energy, of which most are usually 0."""
    is_a_part = fact.key.endswith(("_cost", "_mwh"))
    return is_a_part and fact.text.split()[0] in ("0", "0.00")


def _run_of(result: Result) -> Run:
    kept = result.metrics.get(PERIODS_KEPT)
    return Run(
        status=result.status,
        algorithm=result.algorithm,
        cost=result.cost,
        lower_bound=result.lower_bound,
        gap=result.gap,
        seconds=result.seconds,
        message=result.message,
        periods_kept=None if kept is None else int(kept),
    )
