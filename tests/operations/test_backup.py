"""What a backup and a restore refuse. tests/upgrade takes a whole installation through both."""

import io
import json
import shutil
import stat
import threading
from zipfile import ZipFile

import pytest
from django.db import IntegrityError, connections

from calculations.errors import InputError
from coordination.api.models import StoredAnswer
from coordination.operations import backup, rows
from coordination.operations.backup import restore_backup, write_backup


@pytest.fixture
def home(transactional_db, world, settings, tmp_path):
    settings.TIELINE_HOME = tmp_path / "home"
    shutil.copytree(settings.TIELINE_KEYS, settings.TIELINE_HOME / "keys")
    (settings.TIELINE_HOME / "files" / "grid").mkdir(parents=True)
    (settings.TIELINE_HOME / "files" / "grid" / "Ełk.xiidm").write_text("a model")
    return settings.TIELINE_HOME


def test_a_backup_is_of_one_instant_and_keeps_no_validator_waiting(home, world, tmp_path, monkeypatch):
    round_, dump, ast = world.published(), backup._dump, world.actor("AST")

    def answer():
        world.accept(round_, ast.code)
        connections.close_all()

    def dump_while_somebody_answers(archive, label, table):
        dumped = dump(archive, label, table)
        if label == "validation.entry":
            validator = threading.Thread(target=answer)
            validator.start()
            validator.join()
        return dumped

    tables = backup._tables
    monkeypatch.setattr(backup, "_tables", lambda migrations: dict(sorted(tables(migrations).items())))
    monkeypatch.setattr(backup, "_dump", dump_while_somebody_answers)
    manifest = write_backup(tmp_path / "backup.zip", now=world.now)
    assert (round_.responses.count(), manifest["tables"]["validation.response"]["rows"]) == (1, 0)
    assert {"keys/secret-key", "files/grid/Ełk.xiidm"} < set(manifest["files"])
    assert stat.S_IMODE((tmp_path / "backup.zip").stat().st_mode) == 0o600


def test_nothing_is_replaced_and_nothing_unsound_is_restored(home, world, tmp_path):
    good, bad = tmp_path / "good.zip", tmp_path / "bad.zip"
    manifest = write_backup(good, now=world.now)
    for target, cause in [(good, "it exists"), (tmp_path / "no" / "b.zip", "cannot be written")]:
        with pytest.raises(InputError, match=cause):
            write_backup(target, now=world.now)

    def edited(**changes):
        with ZipFile(good) as source, ZipFile(bad, "w") as archive:
            for name in set(source.namelist()) - {"manifest.json"}:
                archive.writestr(name, source.read(name))
            archive.writestr("files/../../outside", "")
            archive.writestr("manifest.json", json.dumps(manifest | changes))
        return bad.read_bytes()

    whole = good.read_bytes()
    for content, cause in [
        (whole, "not empty"),
        (b"", "not a backup"),
        (whole[: len(whole) // 2], "damaged"),
        (edited(files=["keys/absent"]), "damaged"),
        (edited(files=["files/../../outside"]), "damaged"),
        (edited(files=["keys/secret-key"]), "keys of another installation"),
        (edited(migrations=7), "damaged"),
        (edited(migrations=[["validation", "9999_later"]]), "a later version"),
        (edited(format="tieline-backup/2"), "reads only"),
    ]:
        bad.write_bytes(content)
        with pytest.raises(InputError, match=cause):
            restore_backup(bad)
    with pytest.raises(InputError, match="No such file"):
        restore_backup(tmp_path / "absent.zip")


def test_only_a_few_rows_that_may_hold_files_are_in_memory_at_once(world):
    person, backlog = world.person("AST").pk, []

    def answers():
        for number in range(30):
            backlog.append(number - StoredAnswer.objects.count())
            yield person, str(number), "", 200, "", b"a file", world.now

    columns = ["person_id", "key", "fingerprint", "status", "content_type", "body", "stored_at"]
    assert rows.insert(StoredAnswer, columns, answers()) == 30
    assert max(backlog) < 10


def test_a_row_without_its_parent_undoes_the_whole_load(transactional_db):
    row = {"id": 1, "person_id": 404, "key": "k", "fingerprint": "", "status": 200, "content_type": "", "body": ""}
    row["stored_at"] = "2026-11-10T07:30:00+00:00"
    with ZipFile(io.BytesIO(), "w") as archive:
        archive.writestr("tables/answers.jsonl", json.dumps(list(row.values())))
        with pytest.raises(IntegrityError):
            backup._load(archive, {"answers": {"columns": list(row), "rows": 1}}, {"answers": StoredAnswer})
    assert not StoredAnswer.objects.exists()
