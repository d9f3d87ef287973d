"""Fixtures of the tests on tables."""

import pytest

from tests.scenarios.tables import Plant


@pytest.fixture
def plant(tmp_path, caplog):
    folder = tmp_path / "plant"
    folder.mkdir()
    return Plant(folder, caplog)
