"""Creates, migrates and mends the workspace's own database. Anyone else's is only inspected."""

import itertools
import os
import shlex
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from filelock import FileLock

from scenarios.errors import notices
from tracking.mirror.faults import (
    UnusableDatabase,
    damaged,
    first_line,
    how_to_rebuild,
)

DATABASE = "mlflow.db"
ARTIFACTS = "mlflow-artifacts"
BUSY_SECONDS = 60
SQLITE_PREFIX = "sqlite:///"
DATABASE_SCHEMES = ("sqlite", "postgresql", "mysql", "mssql")

Schema = Literal["empty", "older", "current", "newer", "unversioned", "unrelated"]
"""Of databases whose tables name no version, an `unversioned` one has MLflow's tables."""


def sqlite_uri(database: Path) -> str:
    return SQLITE_PREFIX + quote(database.as_posix(), safe="/:")


def workspace_uri(workspace: Path) -> str:
    return sqlite_uri(workspace.resolve() / DATABASE)


def is_database(uri: str) -> bool:
    """Whether MLflow would open the address itself, with no server in between."""
    scheme, _, _ = uri.partition(":")
    dialect, _, _driver = scheme.partition("+")
    return dialect in DATABASE_SCHEMES


def connect(database: Path) -> closing[sqlite3.Connection]:
    """A connection to a database that exists; SQLite would otherwise make an empty one."""
    address = f"{database.absolute().as_uri()}?mode=rw"
    return closing(sqlite3.connect(address, timeout=BUSY_SECONDS, uri=True))


def workspace_lock(workspace: Path) -> FileLock:
    """MLflow does not lock the creation of its schema."""
    return FileLock(workspace / f".{DATABASE}.lock")


def prepare_database(workspace: Path) -> None:
    """Leave the workspace with a sound database in the form that the installed MLflow reads."""
    database = workspace.resolve() / DATABASE
    with workspace_lock(workspace):
        schema: Schema = "empty"
        if database.exists():
            _require_sound(database)
            schema = _schema_of(sqlite_uri(database))
        if schema == "empty":
            _create(database)
        elif schema == "older":
            _migrate(database)
        elif schema in ("unversioned", "unrelated"):
            raise damaged(database, "it names no version of MLflow's tables")
        elif schema == "newer":
            raise UnusableDatabase(f"{_is_newer(database)}, or {how_to_rebuild(database)}")
        _mend_artifact_paths(database)


def require_current_schema(uri: str) -> None:
    """Check a database that is not ours before MLflow opens it, since opening may migrate it."""
    from sqlalchemy.exc import OperationalError

    try:
        schema = _schema_of(uri)
    except ImportError as error:
        raise UnusableDatabase(f"{uri} needs a driver: install {error.name}") from None
    except OperationalError as error:
        if uri.startswith("sqlite"):
            raise
        raise UnusableDatabase(
            f"cannot open {uri}: {first_line(error)}. "
            "Check the address and the account, and that the database is running"
        ) from None
    if schema in ("older", "unversioned"):
        raise UnusableDatabase(
            f"{uri} was made by an MLflow older than the {version('mlflow')} installed here, and "
            "uclab migrates no database but the workspace's. Its owner can back it up and then "
            f"run: mlflow db upgrade {shlex.quote(uri)}"
        )
    if schema == "newer":
        raise UnusableDatabase(_is_newer(uri))


def _is_newer(database: Path | str) -> str:
    return (
        f"{database} was made by an MLflow newer than the {version('mlflow')} installed here. "
        "Upgrade MLflow (pip install --upgrade mlflow)"
    )


def _require_sound(database: Path) -> None:
    with connect(database) as connection:
        (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise damaged(database, verdict.splitlines()[-1])


def _schema_of(uri: str) -> Schema:
    """How the database's tables compare with those of the installed MLflow."""
    from alembic.runtime.migration import MigrationContext
    from alembic.script import ScriptDirectory
    from sqlalchemy import NullPool, create_engine, inspect

    engine = create_engine(uri, poolclass=NullPool)
    if engine.name == "sqlite" and not Path(engine.url.database or "").is_file():
        return "empty"
    with engine.connect() as connection:
        tables = inspect(connection).get_table_names()
        revision = MigrationContext.configure(connection).get_current_revision()
    if not tables:
        return "empty"
    if revision is None:
        return "unversioned" if "experiments" in tables else "unrelated"
    migrations = ScriptDirectory(str(files("mlflow") / "store" / "db_migrations"))
    if revision == migrations.get_current_head():
        return "current"
    known = {migration.revision for migration in migrations.walk_revisions()}
    return "older" if revision in known else "newer"


@contextmanager
def _draft_of(database: Path) -> Iterator[Path]:
    """MLflow builds and migrates in many steps, and cannot open what a crash left half done."""

    def clear() -> None:
        for leftover in database.parent.glob(f".{DATABASE}.*.draft*"):
            leftover.unlink()

    clear()
    try:
        yield database.with_name(f".{DATABASE}.{os.getpid()}.draft")
    finally:
        clear()


def _create(database: Path) -> None:
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    for ending in ("journal", "wal", "shm"):  # SQLite would apply them to the new database.
        database.with_name(f"{DATABASE}-{ending}").unlink(missing_ok=True)
    with _draft_of(database) as draft:
        artifacts = database.with_name(ARTIFACTS).as_uri()
        SqlAlchemyStore(sqlite_uri(draft), artifacts).engine.dispose()
        draft.replace(database)


def _migrate(database: Path) -> None:
    """The database changes in one transaction, once its backup and a migrated copy both exist."""
    from mlflow.db import upgrade

    with _draft_of(database) as draft:
        _copy(database, draft)
        try:
            upgrade.main([sqlite_uri(draft)], standalone_mode=False)
        except Exception as error:
            raise UnusableDatabase(
                f"{database} was made by an older MLflow, and is unchanged because it could not "
                f"be migrated ({first_line(error)}). Mend that, or {how_to_rebuild(database)}"
            ) from None
        backup = _unused_backup_name(database)
        unfinished = draft.with_name(f"{draft.name}.backup")
        _copy(database, unfinished)
        unfinished.replace(backup)
        _copy(draft, database)
    notices.warning(
        f"{database} was made by an older MLflow, and is now migrated to {version('mlflow')}. "
        f"The database as it was is kept as {backup.name}."
    )


def _unused_backup_name(database: Path) -> Path:
    names = (database.with_name(f"{DATABASE}.backup-{number}") for number in itertools.count(1))
    return next(path for path in names if not path.exists())


def _copy(source: Path, target: Path) -> None:
    """Unlike a copy of the file, this is safe while another program has either database open."""

    def stop_if_locked(status: int, *_: int) -> None:
        if status == sqlite3.SQLITE_BUSY:  # Python would try again for ever.
            raise sqlite3.OperationalError("database is locked")

    target.touch()
    with connect(source) as reader, connect(target) as writer:
        reader.backup(writer, progress=stop_if_locked)


def _mend_artifact_paths(database: Path) -> None:
    """Point artifacts at where the workspace is now. MLflow stores absolute paths."""
    here = database.with_name(ARTIFACTS).as_uri()
    with connect(database) as connection, connection:
        query = "SELECT DISTINCT artifact_location FROM experiments WHERE artifact_location LIKE ?"
        for (old,) in connection.execute(query, (f"file:%/{ARTIFACTS}",)).fetchall():
            if old == here:
                continue
            places = {"old": old, "here": here}
            connection.execute(
                "UPDATE experiments SET artifact_location = :here WHERE artifact_location = :old",
                places,
            )
            connection.execute(
                "UPDATE runs SET artifact_uri = :here || substr(artifact_uri, length(:old) + 1) "
                "WHERE substr(artifact_uri, 1, length(:old) + 1) = :old || '/'",
                places,
            )
