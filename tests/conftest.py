import logging
import sys

import pytest

SLOW_FIRST = (
    "test_driver_faults",
    "test_contract",
    "test_worker_faults",
    "test_wheel",
    "test_resume",
    "test_run",
    "test_cluster",
)


def pytest_collection_modifyitems(items):
    """Start the long files first, so that both processes finish together."""
    items.sort(
        key=lambda item: (
            SLOW_FIRST.index(item.path.stem) if item.path.stem in SLOW_FIRST else len(SLOW_FIRST)
        )
    )


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, in an empty folder, and returns (exit code, output, errors)."""
    from runner.cli import main

    logger = logging.getLogger("uclab")
    for name in ("handlers", "propagate"):
        monkeypatch.setattr(logger, name, getattr(logger, name))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["uclab", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
