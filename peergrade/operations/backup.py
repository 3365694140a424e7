"""A whole site in one zip file, which restores onto SQLite or PostgreSQL and into any later release.

manifest.json names the migrations that the rows were written under. Restoring builds that schema, loads the
rows and migrates on from there. Each table is database/<app>.<model>.jsonl: its fields, then a row a line.
"""

import base64
import io
import json
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, models, transaction
from django.db.migrations.executor import MigrationExecutor

from mechanisms.bulk import insert_prepared

FORMAT = 1
# Sessions, sign-in attempts and heartbeats belong to a moment, and are left out.
LEFT_OUT = {"operations.heartbeat"}

Node = tuple[str, str]


class BackupError(Exception):
    pass


def write_backup(path: Path) -> None:
    """Safe while the site runs. The file appears only once it is whole, readable by its owner alone."""
    applied = _applied_migrations()
    if not applied:
        raise BackupError(
            f"There is no site to back up in {settings.DATA_DIR}. Check PEERGRADE_DATA_DIR and DATABASE_URL."
        )
    handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            with _snapshot():
                rows = {model._meta.label_lower: _write_table(archive, model) for model in _models_at(applied)}
            # After the rows, so that every file which they name is there by now.
            for upload in sorted(Path(settings.MEDIA_ROOT).rglob("*")):
                with suppress(FileNotFoundError):
                    if upload.is_file():
                        archive.write(upload, f"uploads/{upload.relative_to(settings.MEDIA_ROOT).as_posix()}")
            archive.writestr("secret_key", settings.SECRET_KEY)
            archive.writestr(
                "manifest.json", json.dumps({"format": FORMAT, "migrations": applied, "rows": rows}, indent=1)
            )
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def restore_backup(path: Path) -> str:
    """Fill an empty site, and return the secret key that the backup was made under."""
    with zipfile.ZipFile(path) as archive:
        manifest = _checked_manifest(archive)
        nodes = [(app, name) for app, name in manifest["migrations"]]
        _build_empty_schema(nodes)
        tables = _models_at(nodes)
        with transaction.atomic():
            for model in tables:
                insert_prepared(model._meta.db_table, *_read_table(archive, model))
                if model._base_manager.count() != manifest["rows"][model._meta.label_lower]:
                    raise BackupError(f"The backup's {model._meta.label_lower} table is incomplete.")
            with connection.cursor() as cursor:
                for statement in connection.ops.sequence_reset_sql(no_style(), tables):
                    cursor.execute(statement)
            _extract_uploads(archive)
            secret = archive.read("secret_key").decode()
            key_file = settings.DATA_DIR / "secret_key"
            key_file.touch(mode=0o600)
            key_file.write_text(secret)
    call_command("migrate", verbosity=0)
    return secret


def _own_apps() -> set[str]:
    return {app.label for app in apps.get_app_configs() if app.name.split(".")[0] in ("peergrade", "mechanisms")}


def _applied_migrations() -> list[Node]:
    return sorted(node for node in MigrationExecutor(connection).loader.applied_migrations if node[0] in _own_apps())


def _models_at(nodes: list[Node]) -> list[type[models.Model]]:
    state = MigrationExecutor(connection).loader.project_state(nodes)
    found = [model for model in state.apps.get_models(include_auto_created=True) if not model._meta.proxy]
    return [m for m in found if m._meta.app_label in _own_apps() and m._meta.label_lower not in LEFT_OUT]


@contextmanager
def _snapshot() -> Iterator[None]:
    """One moment's view of every table. atomic() would take SQLite's write lock, and stop the site."""
    is_postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN ISOLATION LEVEL REPEATABLE READ" if is_postgresql else "BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_table(archive: zipfile.ZipFile, model: type[models.Model]) -> int:
    fields, count = [field.attname for field in model._meta.fields], 0
    entry = archive.open(f"database/{model._meta.label_lower}.jsonl", "w", force_zip64=True)
    with io.TextIOWrapper(entry, "utf-8") as file:
        print(json.dumps(fields), file=file)
        for row in model._base_manager.order_by("pk").values_list(*fields).iterator(200):
            print(json.dumps(row, default=_as_text), file=file)
            count += 1
    return count


def _as_text(value: object) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)


def _read_table(archive: zipfile.ZipFile, model: type[models.Model]) -> tuple[list[str], Iterator[list[Any]]]:
    lines = io.TextIOWrapper(archive.open(f"database/{model._meta.label_lower}.jsonl"), "utf-8")
    by_name = {field.attname: field for field in model._meta.fields}
    fields = [by_name[name] for name in json.loads(next(lines))]

    def prepared(field: "models.Field[Any, Any]", value: Any) -> Any:
        if isinstance(field, models.BinaryField) and value is not None:
            return base64.b64decode(value)
        return field.get_db_prep_save(field.to_python(value), connection)

    rows = ([prepared(field, value) for field, value in zip(fields, json.loads(line), strict=True)] for line in lines)
    return [str(field.column) for field in fields], rows


def _checked_manifest(archive: zipfile.ZipFile) -> dict[str, Any]:
    if "manifest.json" not in archive.namelist():
        raise BackupError("This is not a peergrade backup: it has no manifest.json.")
    if damaged := archive.testzip():
        raise BackupError(f"The backup is damaged, at {damaged}.")
    manifest: dict[str, Any] = json.loads(archive.read("manifest.json"))
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["format"] > FORMAT or any(tuple(node) not in known for node in manifest["migrations"]):
        raise BackupError("The backup was made by a later release of peergrade. Upgrade first.")
    return manifest


def _build_empty_schema(nodes: list[Node]) -> None:
    applied = _applied_migrations()
    people_and_courses = ("accounts.user", "courses.course")
    tables = _models_at(applied) if applied else []
    if any(model._base_manager.exists() for model in tables if model._meta.label_lower in people_and_courses):
        raise BackupError("This site already has data. Restore into a new PEERGRADE_DATA_DIR, and an empty database.")
    if applied:
        MigrationExecutor(connection).migrate([(app, None) for app in {app for app, _ in applied}])
    # The latest of each app: naming an earlier one as a target would migrate backwards.
    MigrationExecutor(connection).migrate(list(dict(sorted(nodes)).items()))


def _extract_uploads(archive: zipfile.ZipFile) -> None:
    root = Path(settings.MEDIA_ROOT).resolve()
    for name in archive.namelist():
        if name.startswith("uploads/"):
            target = (root / name.removeprefix("uploads/")).resolve()
            if not target.is_relative_to(root):
                raise BackupError(f"The backup names a file outside the uploads folder: {name}")
            target.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(name) as source, target.open("wb") as copy:
                shutil.copyfileobj(source, copy)
