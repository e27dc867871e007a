import gzip
import json
import os
import subprocess
import sys
from datetime import date, timedelta

import pytest
from django.core.management import CommandError, call_command

from calculations.errors import InputError
from coordination.reports.quarters import Quarter
from coordination.reports.verifier import Failure, verify
from tests.conftest import ROOT
from tests.reports import quarter
from tests.reports.bundles import exported, resealed, rewrite, saved
from tests.world import DAY
from validation.audit.receipts import Receipt
from validation.models import Entry, SigningKey


@pytest.fixture
def closed(world):
    return world.close(world.accept(world.reduce(world.published(), "AST"), "ELERING"))


def number_of(action):
    return Entry.objects.filter(action=action).first().pk


def failure(folder, lines, *receipts, **options):
    with pytest.raises(Failure) as caught:
        verify(saved(folder, lines), receipts, **options)
    return caught.value


def receipt_file(folder, sequence):
    return saved(folder, [Receipt(Entry.objects.get(pk=sequence)).to_record()], f"receipt-{sequence}.json")


def test_an_entry_edited_dropped_or_moved_fails_at_its_own_number(world, closed, tmp_path):
    lines = exported(world)
    last = len(lines) - 2
    for at in range(1, last + 1):
        entry = lines[at]
        edits = {name: "f" * len(entry[name]) for name in ("digest", "previous", "key", "hash", "signature")}
        edits |= {"sequence": 0, "at": "2020-01-01T00:00:00Z", "round": 99, "comment": "added"}
        for name, value in [*edits.items(), ("content", entry["content"].replace("salt", "Salt")), ("content", None)]:
            assert failure(tmp_path, [*lines[:at], entry | {name: value}, *lines[at + 1 :]]).entry == at, name
        assert failure(tmp_path, lines[:at] + lines[at + 1 :]).entry == at
        assert failure(tmp_path, [*lines[:at], lines[at + 1], entry, *lines[at + 2 :]]).entry == at
        assert failure(tmp_path, [*lines[:at], entry, *lines[at:]]).entry == at + 1


def test_a_bundle_cut_at_the_end_fails_where_it_stops(world, closed, tmp_path):
    lines = exported(world)
    for kept in range(1, len(lines) - 1):
        assert failure(tmp_path, lines[: kept + 1]).entry == kept + 1
    assert failure(tmp_path, [*lines[:3], lines[-1]]).entry == 3
    forged = {"seal": lines[-1]["seal"] | {"entries": 2, "head": lines[2]["hash"]}, "signature": lines[-1]["signature"]}
    assert "signature is not valid" in str(failure(tmp_path, [*lines[:3], forged]))
    assert "header" in str(failure(tmp_path, lines[1:]))
    assert "header was edited" in str(failure(tmp_path, [lines[0] | {"made_for": "ACER"}, *lines[1:]]))


def test_a_trail_shortened_by_the_server_itself_fails_against_a_receipt(world, closed, tmp_path):
    lines, answer = exported(world), number_of("response.own_values")
    shorter = resealed([*lines[: answer - 1], lines[answer - 1] | {"final": True}, lines[-1]])
    assert verify(saved(tmp_path, shorter)).entries == answer - 1
    assert failure(tmp_path, shorter, receipt_file(tmp_path, answer)).entry == answer


def test_a_trail_rewritten_and_signed_again_fails_against_one_earlier_receipt(world, closed, tmp_path):
    proposal, answer = number_of("proposal.published"), number_of("response.own_values")
    before, after = receipt_file(tmp_path, proposal - 1), receipt_file(tmp_path, answer)
    assert verify(saved(tmp_path, exported(world)), [before, after]).receipts == [proposal - 1, answer]
    rewrite(proposal, lambda data: data.update(note="We warned them."))
    lines = exported(world)
    assert verify(saved(tmp_path, lines)).rounds == 1
    found = failure(tmp_path, lines, before, after)
    assert found.entry == answer and f"between {proposal} and this one" in found.cause


def test_a_download_withholds_what_its_reader_may_not_see_and_still_verifies(world, closed, tmp_path):
    world.close(world.published("LT-PL", NTC=173, ATC=173))
    world.reduce(world.published(day=DAY + timedelta(days=1)), "AST", 613)
    secrets = {"reduction": '\\"700\\"', "open round": '\\"613\\"', "LT-PL": '\\"173\\"'}
    for party, shown, rounds in (
        ("ACER", {"reduction", "LT-PL"}, (2, 0, 1)),
        ("AST", {"reduction", "open round"}, (1, 1, 1)),
        ("PSE", {"LT-PL"}, (1, 0, 2)),
        ("ADMIN", set(), (0, 0, 3)),
    ):
        for url in ("/reports/evidence/bundle/", "/api/v1/evidence/"):
            path = tmp_path / "download.jsonl"
            path.write_bytes(b"".join(world.client(party).get(url).streaming_content))
            assert {name for name, value in secrets.items() if value in path.read_text()} == shown
            summary = verify(path)
            assert (summary.rounds, summary.open_rounds, summary.withheld_rounds) == rounds


def test_withholding_one_entry_of_a_round_fails_even_under_the_servers_seal(world, closed, tmp_path):
    lines, answer = exported(world, reader=world.actor("ACER")), number_of("response.own_values")
    assert verify(saved(tmp_path, resealed(lines))).rounds == 1

    def without(*numbers, final=0):
        edited = [line | {"content": None} if at in numbers else line for at, line in enumerate(lines)]
        return [line | {"final": True} if at == final > 0 else line for at, line in enumerate(edited)]

    assert failure(tmp_path, resealed(without(answer))).entry == answer
    tail = range(answer, len(lines) - 1)
    assert failure(tmp_path, resealed(without(*tail, final=answer - 1))).entry == answer
    assert "content was removed" in str(failure(tmp_path, without(*closed.entries.values_list("pk", flat=True))))


def test_a_quarters_bundle_shows_its_own_rounds_and_holds_against_any_receipt(world, closed, tmp_path):
    world.close(world.published(day=date(2027, 1, 1)))
    lines = exported(world, quarter=Quarter(2026, 4))
    summary = verify(saved(tmp_path, lines), [receipt_file(tmp_path, Entry.objects.count())])
    assert (summary.rounds, summary.withheld_rounds, summary.receipts) == (1, 1, [summary.entries])
    assert summary.withheld_since == "2026-12-31T08:15:00Z"


def test_old_receipts_hold_after_the_key_is_rotated(world, closed, tmp_path):
    old, receipt = SigningKey.objects.get().fingerprint, receipt_file(tmp_path, number_of("round.closed"))
    assert world.client("ADMIN").post("/administration/signing-keys/").status_code == 302
    assert len(verify(saved(tmp_path, exported(world))).keys) == 2
    world.firm(closed)
    call_command("rotate-key")
    world.published("LV-LT")
    lines = exported(world, reader=world.actor("PSE"))
    assert verify(saved(tmp_path, lines), [receipt], key=old).keys == dict(
        SigningKey.objects.values_list("pk", "since")
    )
    assert "not signed with the key" in str(failure(tmp_path, lines, key="0" * 64))
    rewrite(Entry.objects.count(), key_id=old)
    assert "not the one in force" in failure(tmp_path, exported(world)).cause


def test_files_verify_alike_however_they_were_saved(world, closed, tmp_path):
    text = saved(tmp_path, exported(world)).read_text()
    receipt = json.dumps({"round": 1, "receipt": Receipt(closed.entries.last()).to_record()}, indent=2)
    for save in (
        lambda each: each.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda each: f"\n{each}\n\n".encode("utf-16"),
        lambda each: gzip.compress(each.rstrip().encode()),
    ):
        (tmp_path / "bundle").write_bytes(save(text))
        (tmp_path / "receipt").write_bytes(save(receipt))
        assert len(verify(tmp_path / "bundle", [tmp_path / "receipt"]).receipts) == 1


def test_what_is_no_bundle_or_no_receipt_is_bad_input_and_a_forged_receipt_fails(world, closed, tmp_path):
    lines, other = exported(world), tmp_path / "other"
    for content in (b"", b"%PDF-1.7\xff\x00", b"[" * 100_000, b'{"format": "tieline-evidence/2"}'):
        other.write_bytes(content)
        with pytest.raises(InputError, match="other: it"):
            verify(other)
        with pytest.raises(InputError, match="other: it"):
            verify(saved(tmp_path, lines), [other])
    forged = saved(tmp_path, [Receipt(closed.entries.last()).to_record() | {"sequence": 3}], "forged.json")
    assert "forged.json is not genuine" in str(failure(tmp_path, lines, forged))


def test_a_reports_json_verifies_by_itself_and_as_a_receipt(world, closed, tmp_path, capsys):
    url, path = quarter.issue(world, quarter.drafted(world)).get_absolute_url(), tmp_path / "report.json"
    path.write_bytes(world.client("ACER").get(url, {"export": "json"}).content)
    call_command("verify", path)
    said = capsys.readouterr()
    assert "OK. The report is the one signed" in said.out and "anybody can sign a report" in said.err
    assert verify(saved(tmp_path, exported(world)), [path]).receipts == [number_of("report.issued")]
    path.write_text(path.read_text().replace('"600"', '"60"'))
    with pytest.raises(SystemExit, match="1"):
        call_command("verify", path)
    assert "not the one that was signed" in capsys.readouterr().out


def test_the_command_verifies_without_a_database_and_names_the_first_bad_entry(world, closed, tmp_path):
    path, home = tmp_path / "bundle.jsonl", tmp_path / "home"
    call_command("evidence", out=path)
    with pytest.raises(CommandError, match="cannot be written"):
        call_command("evidence", out=tmp_path / "absent" / "bundle.jsonl")

    def run(*arguments):
        environment = {"PATH": os.environ["PATH"], "TIELINE_HOME": str(home)}
        command = [sys.executable, ROOT / "manage.py", "verify", *arguments]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    good = run(path, "--receipt", receipt_file(tmp_path, 3), receipt_file(tmp_path, 5))
    assert (good.returncode, good.stderr) == (0, "") and SigningKey.objects.get().fingerprint in good.stdout
    path.write_text(path.read_text().replace('\\"700\\"', '\\"800\\"'))
    bad = run(path)
    assert bad.returncode == 1 and bad.stdout.startswith(f"FAILED. Entry {number_of('response.own_values')}: ")
    assert run(tmp_path / "absent").returncode == 2 and not home.exists()
