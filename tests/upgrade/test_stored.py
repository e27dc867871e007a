"""What each release stored must open, read the same, verify and carry on. If this fails, mend the code."""

import json
import subprocess
import sys
import tarfile
from zipfile import ZipFile

import pytest

from coordination.reports.verifier import verify
from tests.faults.processes import ROOT, clean_environment, tieline
from tests.upgrade.store import STORED

pytestmark = pytest.mark.processes

RELEASES = sorted(STORED.glob("*.tar.xz"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def stored(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def succeeds(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_it_opens(stored, **variables):
    environment = clean_environment(DJANGO_SETTINGS_MODULE="coordination.site.settings", **variables)
    command = [sys.executable, "-m", "tests.upgrade.reopen", stored]
    found = json.loads(succeeds(subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True)))
    for number, facts in json.loads((stored / "facts.json").read_text())["rounds"].items():
        assert {name: found["rounds"][number][name] for name in facts} == facts
    assert found["pages"] == dict.fromkeys(found["pages"], 200)
    assert found["carries on"]
    assert found["selfcheck"] == []
    verify(stored / "continued.jsonl", [stored / "receipt.json"])


def test_a_release_is_stored():
    assert RELEASES


def test_stored_evidence_verifies_against_its_receipt(stored):
    succeeds(tieline("verify", stored / "evidence.jsonl", "--receipt", stored / "receipt.json"))


def test_a_stored_home_opens(stored):
    assert_it_opens(stored, TIELINE_HOME=stored / "home")


def contents(backup):
    with ZipFile(backup) as archive:
        return {
            name: [json.loads(line) for line in archive.read(name).splitlines()]
            if name.startswith("tables/")
            else archive.read(name)
            for name in archive.namelist()
            if name != "manifest.json"
        }


def test_a_stored_backup_moves_to_postgresql_and_back_unchanged(stored, postgres):
    there = {"TIELINE_HOME": stored / "there", "DATABASE_URL": postgres.create(stored.name)}
    back = {"TIELINE_HOME": stored / "back"}
    succeeds(tieline("restore", stored / "backup.zip", **there))
    with ZipFile(stored / "backup.zip") as archive:
        made_at = json.loads(archive.read("manifest.json"))["made_at"]
    assert json.loads((stored / "there" / "restored.json").read_text())[0] == made_at
    succeeds(tieline("backup", "--out", stored / "there.zip", **there))
    succeeds(tieline("restore", stored / "there.zip", **back))
    succeeds(tieline("backup", "--out", stored / "back.zip", **back))
    moved, returned = contents(stored / "there.zip"), contents(stored / "back.zip")
    assert moved == returned
    original = contents(stored / "backup.zip")
    kept = [name for name in original if not name.startswith("tables/") or name == "tables/validation.entry.jsonl"]
    assert [moved[name] for name in kept] == [original[name] for name in kept]
    assert_it_opens(stored, **there)
