import pytest


@pytest.fixture
def no_pictures(monkeypatch):
    """Made-up trials have no schedule to draw, and drawing takes longer than all the rest."""
    monkeypatch.setattr("tracking.report.page._pictures", lambda view, folder: [])
