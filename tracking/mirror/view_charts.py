"""The charts of a study's saved views, in the words of MLflow's front end."""

from typing import Any

from tracking.mirror.listing import ABOVE_BEST
from tracking.mirror.run_content import CURVE, SUMMARY_CURVE_SECONDS, safe_key, summary_curve_key
from tracking.store.manifest import Configuration

MOST_CASES = 12
MOST_SWEEPS = 4
MOST_SCATTERS = 6
MOST_RUNS = 100
"""As many as the list loads at once."""
OTHER_METRICS = "Model metrics"
"""The section in which the UI makes a chart for every metric that has none."""

Chart = dict[str, Any]


def summary_charts(rows: list[Configuration], sweeps: dict[str, list[str]]) -> dict[str, Any]:
    """`sweeps` names, for each algorithm, the parameters that the study varies."""
    # A held commitment is only dispatched, and has no curve.
    cases = list(dict.fromkeys(row.case for row in rows if row.role != "held"))
    holds = any(row.role == "held" for row in rows)
    return _state(
        {
            "Reliability": _reliability_charts() if holds else [],
            "Parameters": _sweep_charts(rows, sweeps),
            "Convergence of each method's first trial": list(map(_convergence, cases[:MOST_CASES])),
            "Cost and time": [_bars(ABOVE_BEST), _scatter(_metric("seconds"), _metric(ABOVE_BEST))],
        }
    )


def trial_charts() -> dict[str, Any]:
    curves = _lines(CURVE) | {"xAxisKey": "time-relative"}
    return _state({"Trials": [curves, _scatter(_metric("seconds"), _metric("cost"))]})


def _reliability_charts() -> list[Chart]:
    return [_scatter(_metric("lolp"), _metric("mean")), _bars("lolp"), _bars("eue_mwh")]


def _sweep_charts(rows: list[Configuration], sweeps: dict[str, list[str]]) -> list[Chart]:
    """Parallel axes leave out a run that lacks a parameter, so each algorithm has its own.

    A scatter draws every run that has the parameter. So there is none for a name that another
    algorithm has too, and may mean something else by.
    """
    groups = list(dict.fromkeys(map(tuple, sweeps.values())))
    fixed = {
        name
        for row in rows
        for name in map(safe_key, row.settings)
        if name not in sweeps.get(row.algorithm, ())
    }
    names = list(dict.fromkeys(name for group in groups for name in group if name not in fixed))
    return [
        *(_parallel_axes(list(group)) for group in groups[:MOST_SWEEPS]),
        *(_scatter(_parameter(name), _metric(ABOVE_BEST)) for name in names[:MOST_SCATTERS]),
    ]


def _convergence(case: str) -> Chart:
    x_axis = {"xAxisKey": "metric", "selectedXAxisMetricKey": SUMMARY_CURVE_SECONDS}
    return _lines(summary_curve_key(case)) | x_axis


def _lines(metric: str) -> Chart:
    return {
        "type": "LINE",
        "metricKey": metric,
        "scaleType": "linear",
        "xAxisScaleType": "linear",
        "yAxisKey": "metric",
        "yAxisExpressions": [],
        "range": {},
        "lineSmoothness": 0,
        "useGlobalXaxisKey": False,
    }


def _bars(metric: str) -> Chart:
    return {"type": "BAR", "metricKey": metric}


def _scatter(x: dict[str, str], y: dict[str, str]) -> Chart:
    return {"type": "SCATTER", "xaxis": x, "yaxis": y}


def _parallel_axes(parameters: list[str]) -> Chart:
    """The last axis gives the lines their colour."""
    metrics = ["seconds", ABOVE_BEST]
    return {"type": "PARALLEL", "selectedParams": parameters, "selectedMetrics": metrics}


def _metric(key: str) -> dict[str, str]:
    return {"type": "METRIC", "key": key}


def _parameter(key: str) -> dict[str, str]:
    return {"type": "PARAM", "key": key}


def _state(charts_by_section: dict[str, list[Chart]]) -> dict[str, Any]:
    """The sections that have charts, in this order, and then the UI's own, folded."""
    sections: list[dict[str, Any]] = []
    charts: list[Chart] = []
    for name, members in [*charts_by_section.items(), (OTHER_METRICS, [])]:
        if not members and name != OTHER_METRICS:
            continue
        section = f"section-{len(sections)}"
        sections.append(
            {"uuid": section, "name": name, "display": bool(members), "isReordered": True}
        )
        for chart in members:
            place = {"uuid": f"chart-{len(charts)}", "metricSectionId": section}
            charts.append(chart | place | {"runsCountToCompare": MOST_RUNS})
    return {
        "compareRunCharts": charts,
        "compareRunSections": sections,
        "isAccordionReordered": True,
    }
