"""A study's findings as lines of Markdown, for its experiment's description."""

import re

from tracking.analysis.cautions import refutation_notes
from tracking.store.snapshot import Snapshot

MOST_FINDINGS = 30
_MARKUP = re.compile(
    r"""
    [\\`*\[\]|~@#]
    | <(?!\s) | &(?!\s)             # "p < 0.001" is harmless, and should stay readable as text.
    | (?<![^\W_])_ | _(?![^\W_])    # So is an underscore inside a word.
    """,
    re.VERBOSE,
)


def finding_lines(snapshot: Snapshot) -> list[str]:
    """What the report opens with. Warnings come first, since the UI shows one line until asked."""
    lines = []
    if refutation_notes(snapshot):
        lines.append("**A valid schedule refutes a claimed bound.** The report has the details.")
    stored = len(snapshot.trials)
    if stored < snapshot.manifest.size:
        count = f"{stored:,} of {snapshot.manifest.size:,} trials have run"
        lines.append(f"**Incomplete:** {count}.")
    if stored:
        lines += _findings(snapshot)
    if purpose := snapshot.manifest.study.get("description"):
        lines.append(f"The study: {plain(purpose)}")
    return lines


def _findings(snapshot: Snapshot) -> list[str]:
    """The only call on the report's own sentences."""
    # These load matplotlib and scipy's statistics, which a study that is mirrored need not.
    from tracking.report.contents import study_findings
    from tracking.report.findings import overall
    from tracking.report.study_view import StudyView

    view = StudyView(snapshot)
    found = study_findings(view)
    lines = [f"{plain(one.case)}: **{plain(one.winner)}** {plain(one.text)}" for one in found]
    return [*lines, plain(overall(view.ranking))] if view.ranking else lines


def shortened(lines: list[str], count: int) -> list[str]:
    """The first `count` lines, and a word on the rest."""
    if count >= len(lines):
        return lines
    return [*lines[:count], "The report has more findings than fit here."]


def plain(text: str) -> str:
    """One line that Markdown shows as it is. Users name their cases and methods freely."""
    return _MARKUP.sub(lambda match: f"&#{ord(match.group())};", " ".join(text.split()))
