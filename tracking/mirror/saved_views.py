"""A saved view as MLflow's UI keeps it: in a tag of the experiment, which a link can name.

MLflow does not document the format. It is that of its front end, and a test opens it in a browser.
"""

import base64
import json
import zlib
from contextlib import suppress
from typing import Any, NamedTuple

from tracking.store.manifest import digest

VIEW_TAG = "mlflow.sharedViewState."
"""A view's key follows."""
OWN_KEY = "uclab"
"""That of a study's main view in the workspace's database, where it has the experiment alone."""
SEAL = "uclab"
"""A field with a digest of the view. The UI leaves it out when a user saves over the view."""
WORKFLOW = "workflowType=machine_learning"
"""Without this in a link, the UI opens its pages for language models."""


class View(NamedTuple):
    """`state` has the filter, the order, the columns and the charts, in the UI's own words."""

    name: str
    state: dict[str, Any]

    def tag(self, now: int) -> str:
        """Compressed as the UI does it, or a few charts would be too long for older servers."""
        packed = base64.b64encode(zlib.compress(json.dumps(self.state).encode())).decode()
        envelope = {"name": self.name, "createdAt": now, "state": f"deflate;{packed}"}
        return json.dumps(envelope | {SEAL: digest(self)})

    def is_in(self, tag: str | None) -> bool:
        return seal_of(tag) == digest(self)


def seal_of(tag: str | None) -> str | None:
    """None unless the tag holds a view as uclab wrote it."""
    with suppress(ValueError, KeyError, TypeError):
        return json.loads(tag or "")[SEAL]
    return None


def view_key(identity: str | None) -> str:
    """The key of a study's main view. A study has an `identity` where others may log too."""
    return f"{OWN_KEY}-{identity[:8]}" if identity else OWN_KEY


def trials_key(key: str) -> str:
    """The key of the view of trials that goes with a main view."""
    return f"{key}-trials"


def runs_link(experiment_id: str, key: str | None = None, charts: bool = False) -> str:
    """What follows the server's address in a link to the runs, in the view of that key."""
    link = f"#/experiments/{experiment_id}/runs?{WORKFLOW}"
    if key:
        link += f"&viewStateShareKey={key}"
    return f"{link}&compareRunsMode=CHART" if charts else link


def artifact_link(experiment_id: str, run_id: str, path: str) -> str:
    return f"#/experiments/{experiment_id}/runs/{run_id}/artifacts/{path}?{WORKFLOW}"
