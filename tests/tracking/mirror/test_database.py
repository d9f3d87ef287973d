"""Databases of other versions of MLflow, and damaged ones."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from scenarios import InputError
from tests.commands import free_port
from tracking.mirror.ui import serve

MLFLOW_2_16 = "4465047574b1"


def query(database, statement):
    with closing(sqlite3.connect(database)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.fixture(scope="module")
def older_database(tmp_path_factory, empty_database):
    """The tables of MLflow 2.16, from MLflow's own migrations, with a user's experiment."""
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config
    from mlflow.store.tracking.dbmodels.initial_models import Base
    from sqlalchemy import NullPool, create_engine

    database = tmp_path_factory.mktemp("older") / "mlflow.db"
    engine = create_engine(f"sqlite:///{database}", poolclass=NullPool)
    Base.metadata.create_all(engine)
    config = _get_alembic_config(str(engine.url))
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, MLFLOW_2_16)
    query(database, "INSERT INTO experiments (name, lifecycle_stage) VALUES ('mine', 'active')")
    return database


@pytest.mark.slow
def test_our_older_database_is_migrated_after_a_backup(local, older_database, caplog):
    shutil.copy(older_database, local.workspace)
    earlier_backup = local.workspace / "mlflow.db.backup-1"
    earlier_backup.write_text("an earlier backup")
    local.store(0)
    assert len(local.sync()[1]) == 1
    assert local.client.get_experiment_by_name("mine")
    backup = local.workspace / "mlflow.db.backup-2"
    assert query(backup, "SELECT * FROM alembic_version") == [(MLFLOW_2_16,)]
    assert query(backup, "SELECT name FROM experiments") == [("mine",)]
    assert earlier_backup.read_text() == "an earlier backup"
    assert backup.name in caplog.text


@pytest.mark.slow
def test_someone_else_s_older_database_is_left_as_it_is(local, older_database):
    before = older_database.read_bytes()
    local.uri = f"sqlite:///{older_database}"
    fault = local.attempt()
    assert f"mlflow db upgrade {local.uri}" in fault.message
    assert not fault.passing
    assert older_database.read_bytes() == before


def set_revision(revision):
    return lambda path: query(path, f"UPDATE alembic_version SET version_num = '{revision}'")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (set_revision("from_the_future"), "made by an MLflow newer than"),
        (set_revision(MLFLOW_2_16), "could not be migrated"),
        (lambda path: path.write_text("not a database" * 100), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "is damaged"),
        (lambda path: query(path, "DROP TABLE alembic_version"), "is damaged"),
    ],
    ids=["newer", "unmigratable", "text", "cut short", "unversioned"],
)
def test_an_unusable_database_is_named_with_its_remedy_and_not_touched(local, spoil, words):
    database = local.workspace / "mlflow.db"
    spoil(database)
    before = database.read_bytes()
    fault = local.attempt()
    assert str(database) in fault.message
    assert words in fault.message
    assert "move mlflow.db aside" in fault.message
    assert not fault.passing
    assert database.read_bytes() == before
    assert not list(local.workspace.glob("*draft*"))


def test_a_locked_database_is_worth_waiting_for(local, monkeypatch):
    monkeypatch.setattr("tracking.mirror.database.BUSY_SECONDS", 0)
    with closing(sqlite3.connect(local.workspace / "mlflow.db")) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        assert local.attempt().passing


@pytest.mark.slow
def test_the_ui_checks_the_database_before_it_starts(local):
    (local.workspace / "mlflow.db").write_text("not a database" * 100)
    ui = serve(local.workspace, free_port())
    with pytest.raises(InputError, match=r"mlflow\.db is damaged"), ui:
        pass
