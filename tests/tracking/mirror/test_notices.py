"""What the mirror's process has to say reaches the program that started it."""

from tracking.mirror.database import DATABASE
from tracking.mirror.process import run_job


def make_first_database(database):
    """MLflow's first tables, with its first migration applied."""
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config
    from mlflow.store.tracking.dbmodels.initial_models import Base
    from sqlalchemy import NullPool, create_engine

    engine = create_engine(f"sqlite:///{database}", poolclass=NullPool)
    Base.metadata.create_all(engine)
    config = _get_alembic_config(str(engine.url))
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "+1")


def test_the_user_is_told_of_a_migration_and_its_backup(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
    make_first_database(tmp_path / DATABASE)
    assert run_job("prepare", tmp_path) == "done"
    assert "is now migrated" in caplog.text
    assert f"kept as {DATABASE}.backup-1" in caplog.text
