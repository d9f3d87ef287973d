"""Finds the studies of a workspace whose experiments lack what this release shows."""

from pathlib import Path

from tracking.mirror.database import DATABASE, connect
from tracking.mirror.description import MARKER_OPENING
from tracking.mirror.runs import KEY, NOTE, SOURCE
from tracking.mirror.saved_views import OWN_KEY, VIEW_TAG
from tracking.store.versions import is_study
from tracking.store.writer import study_folder

_OUTDATED = """
WITH ours AS (
    SELECT experiment_id, run_uuid FROM runs JOIN tags USING (run_uuid)
    WHERE key = :key AND lifecycle_stage = 'active'
), complete AS (
    SELECT experiment_id FROM experiment_tags WHERE key = :view
    INTERSECT
    SELECT experiment_id FROM experiment_tags WHERE key = :note AND instr(value, :marker)
    EXCEPT
    SELECT experiment_id FROM ours
    WHERE NOT EXISTS (SELECT 1 FROM tags WHERE run_uuid = ours.run_uuid AND key = :source)
)
SELECT name FROM experiments
WHERE lifecycle_stage = 'active'
AND experiment_id IN (SELECT experiment_id FROM ours EXCEPT SELECT experiment_id FROM complete)
"""


def outdated_studies(workspace: Path) -> list[Path]:
    """The folders of those without a view or findings, or with a run from an earlier release."""
    names = {
        "key": KEY,
        "source": SOURCE,
        "view": VIEW_TAG + OWN_KEY,
        "note": NOTE,
        "marker": MARKER_OPENING,
    }
    with connect(workspace / DATABASE) as connection:
        rows = connection.execute(_OUTDATED, names).fetchall()
    folders = [study_folder(workspace, name) for (name,) in rows]
    return [folder for folder in folders if is_study(folder)]
