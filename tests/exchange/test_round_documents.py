"""The documents that Tieline writes, and validation by documents alone."""

from dataclasses import replace

import pytest
from lxml import etree

from calculations.fallback import Fallback, FallbackKind
from calculations.series import Series
from calculations.table import Key
from coordination.exchange.formats import codes
from coordination.exchange.models import Acknowledgement
from coordination.exchange.reading import read_bytes
from coordination.exchange.reason_codes import REFUSAL_CODES, codes_of, fallback_code, reason_from
from coordination.inputs.models import InputVersion
from tests.exchange.saving import period, publication, time_series
from tests.exchange.systems import acknowledgement, capacity, post, reason_codes, values_in
from tests.world import AUTUMN, DAY, REASON, SPRING, cet, eve, flat_values
from validation.firmness import curtail
from validation.models import Entry, Response
from validation.reasons import Category

NTC = Key("NTC", "EE>LV")
OVERLOAD = [("B34",), ("B35", "The line overloads.")]


def fetch(world, party, round_, kind):
    return world.client(party).get(f"/api/v1/rounds/{round_.pk}/documents/{kind}/").content


def lowered(round_, value=700):
    return round_.proposed | {NTC: Series.constant(round_.axis, value, range(32, 48)).otherwise(round_.proposed[NTC])}


def eventful_round(world, day):
    """LT-PL with constraints, a fallback, a reduction and a curtailment. Returns the proposed document too."""
    round_ = world.opened("LT-PL", day)
    axis = round_.axis
    values = flat_values(axis, "LT-PL", TTC=230, TRM=30, NTC=200, RAMP=300, LOSS_FACTOR="0.029")
    values |= {
        Key("ATC", way): Series.of(axis, [f"1{n:02}.5" for n in range(axis.length)]) for way in round_.directions
    }
    values[Key("EXPORT_LIMIT", "PL")] = Series.constant(axis, 3000)
    values[Key("IMPORT_LIMIT", "PL")] = Series.of(axis, [None if 4 <= n < 8 else 2000 for n in range(axis.length)])
    label = Fallback(FallbackKind.LATEST_INPUTS, "PL>LT", axis.start, axis.edges[4], "Yesterday's <TTC> & more.")
    round_ = world.publish(round_, values, fallbacks=[label])
    proposed = fetch(world, "PSE", round_, "proposed")
    round_ = world.firm(world.reduce(round_, "PSE", 150, reason=replace(REASON, justification="Ełk. " * 300)))
    limits = [world.limit(round_, 20, "20:00", "21:00", "ATC")]
    curtail(
        round_id=round_.pk,
        limits=limits,
        ground="emergency",
        justification="Fire.",
        actor=world.actor("PSE"),
        now=world.now,
    )
    return world.send(world.reload(round_)), proposed


@pytest.mark.parametrize("day", [SPRING, DAY, AUTUMN], ids=str)
def test_every_document_reads_back_the_same_and_is_valid_against_the_official_schemas(world, day, request):
    round_, proposed = eventful_round(world, day)
    assert values_in(proposed, round_.axis) == round_.proposed
    agreed = [fetch(world, party, round_, "agreed") for party in ("RCC", "NEMO")]
    assert [values_in(document, round_.axis) for document in agreed] == [round_.coordinated] * 2
    published = fetch(world, "RCC", round_, "publication")
    ntc = {key: series for key, series in round_.coordinated.items() if key.quantity == "NTC"}
    assert values_in(published, round_.axis) == ntc
    assert_valid = request.getfixturevalue("assert_valid")  # only now, so that the above runs without the schemas
    for document in (proposed, *agreed, published):
        assert_valid(document)


def test_every_acknowledgement_is_valid_against_the_official_schema(world, assert_valid):
    round_ = world.opened("LT-PL")
    post(world, "PSE", b"\x00\x01 not a document")
    post(world, "PSE", capacity("PSE", flat_values(round_.axis, "LT-PL"), mrid="x" * 99))
    post(world, "PSE", capacity("PSE", flat_values(round_.axis, "LT-PL", TTC=9), type="A26"))
    assert [each.accepted for each in Acknowledgement.objects.all()] == [True, False, False]
    for each in Acknowledgement.objects.all():
        assert_valid(each.document.encode())


def test_every_code_that_tieline_writes_is_in_the_code_list(shared):
    listed = (shared / "schemas/urn-entsoe-eu-wgedi-codelists.xsd").read_text(encoding="utf-8")

    def entries(name):
        return listed.partition(f'name="Standard{name}TypeList"')[2].partition("</xsd:simpleType>")[0]

    reasons = {*REFUSAL_CODES.values(), *map(fallback_code, FallbackKind)}
    reasons |= {each.code for category in Category for each in codes_of(replace(REASON, category=category))}
    for name, used in (
        ("ReasonCode", reasons),
        ("Business", codes.BUSINESS_TYPES.values()),
        ("Process", codes.PROCESSES.values()),
    ):
        assert [code for code in used if f'value="{code}"' not in entries(name)] == []


def test_a_proposed_document_has_the_elements_of_baltic_rccs_in_their_order(world, shared):
    def outline(document):
        tree = etree.fromstring(document)
        return list(dict.fromkeys((each.getparent().tag, each.tag) for each in tree.iterdescendants()))

    theirs = (shared / "documents/rcc_capacity_8-3_A32_proposed_EE-LV_2025-05-01.xml").read_bytes()
    assert outline(fetch(world, "ELERING", world.published(), "proposed")) == outline(theirs)


def test_reasons_are_coded_and_the_market_learns_nothing_of_reductions(world):
    round_, _ = eventful_round(world, DAY)
    stated = read_bytes(fetch(world, "LITGRID", round_, "agreed")).reasons
    by_code = {each.codes[0]: each for each in stated if each.quantity == ("ATC" if "B26" in each.codes else "NTC")}
    assert by_code.keys() == {"B34", "B52", "B26"}
    assert (by_code["B34"].start, by_code["B34"].end) == (cet(DAY, "08:00"), cet(DAY, "12:00"))
    assert reason_from(by_code["B34"], None) == replace(REASON, justification=("Ełk. " * 300).strip())
    for party in ("NEMO", "AST"):
        document = fetch(world, party, round_, "agreed")
        assert {code for each in read_bytes(document).reasons for code in each.codes} == {"B52", "B26"}
        assert not [word for word in (b"Tartu", b"Fire", b"Yesterday") if word in document]


def test_a_round_can_be_run_by_documents_alone(world):
    round_ = world.opened()
    assert reason_codes(post(world, "RCC", capacity("RCC", flat_values(round_.axis)))) == ["A01"]
    round_ = world.reload(round_)
    proposal = read_bytes(fetch(world, "AST", round_, "proposed")).header
    answering = {"answers_mrid": proposal.mrid, "answers_revision": proposal.revision}

    accepted = post(world, "ELERING", capacity("ELERING", {}, axis=round_.axis, status="A37", **answering))
    reduced = post(world, "AST", capacity("AST", lowered(round_), OVERLOAD, **answering))
    assert (reason_codes(accepted), reason_codes(reduced)) == (["A01"], ["A01"])
    assert (reduced.answers_mrid, reduced.answers_revision, reduced.receiver) == ("AST-1", 1, codes.PARTIES["AST"])
    assert Response.objects.get(party="AST").entry.hash in reduced.reasons[0].text

    round_ = world.close(round_)
    assert round_.outcome.answers == {"ELERING": "accepted", "AST": "own-values"}
    reduction = round_.reductions.get()
    assert (reduction.lost_mwh, reduction.category, reduction.reason.justification) == (
        600,
        "thermal",
        "The line overloads.",
    )


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda w, r: capacity("ELERING", lowered(r), OVERLOAD), "A78"),
        (lambda w, r: capacity("AST", lowered(r)), "A69"),
        (lambda w, r: capacity("AST", lowered(r, -1), OVERLOAD), "A42"),
        (lambda w, r: capacity("AST", r.proposed, status="A34"), "A42"),
        (lambda w, r: capacity("AST", flat_values(r.axis, "LT-PL")), "A23"),
        (lambda w, r: capacity("AST", r.proposed).replace(b"2026-11-1", b"2026-11-2"), "A04"),
        (lambda w, r: capacity("AST", r.proposed).replace(b">96<", b">97<"), "A49"),
        (lambda w, r: capacity("AST", r.proposed).replace(b"PT15M", b"15 min"), "A41"),
        (lambda w, r: capacity("AST", r.proposed)[:-40], "A94"),
        (lambda w, r: w.at(eve("09:15")) and capacity("AST", lowered(r), OVERLOAD), "A57"),
        (
            lambda w, r: capacity(
                "AST", r.proposed, answers_mrid=f"PROPOSED_EE_LV_20261111_{r.pk}", answers_revision=2
            ),
            "A51",
        ),
    ],
)
def test_a_refused_document_gets_a_negative_acknowledgement_with_its_cause(world, change, code):
    document = change(world, world.published())
    assert reason_codes(post(world, "AST", document)) == ["A02", code]
    assert not Response.objects.exists()
    assert Entry.objects.filter(action="refused").count() == 1


def test_a_repeated_document_counts_once_and_a_changed_one_needs_a_higher_revision(world):
    round_ = world.published()
    document = capacity("AST", lowered(round_), OVERLOAD)
    first = post(world, "AST", document, **{"Idempotency-Key": "one"})
    assert post(world, "AST", document, **{"Idempotency-Key": "one"}) == post(world, "AST", document) == first
    assert reason_codes(post(world, "AST", capacity("AST", lowered(round_, 600), OVERLOAD))) == ["A02", "A51"]
    assert reason_codes(post(world, "AST", capacity("AST", lowered(round_, 600), OVERLOAD, revision=2))) == ["A01"]
    assert reason_codes(post(world, "AST", document)) == ["A02", "A51"]
    assert Response.objects.count() == 2


def test_acknowledging_a_proposal_does_not_accept_it(world):
    proposal = read_bytes(fetch(world, "AST", world.published(), "proposed")).header
    document = acknowledgement(proposal.mrid, 1, ("A01",)).replace(b">NEMO<", f">{codes.PARTIES['AST']}<".encode())
    assert "not a response" in post(world, "AST", document).reasons[0].text
    assert not Response.objects.exists()


def test_the_market_operators_schedules_become_the_allocated_capacity(world):
    contract = "<contract_MarketAgreement.type>{}</contract_MarketAgreement.type>"
    series = [
        time_series(period([(1, mw)]), business="A06", extra=contract.format(c))
        for c, mw in (("A01", 300), ("A05", 420))
    ]
    assert reason_codes(post(world, "NEMO", publication(*series, kind="A09"))) == ["A01"]
    version = InputVersion.objects.get()
    assert (version.quantity, version.area, version.series.known()) == ("AAC", "EE>LV", [420])


def test_an_acknowledgement_says_when_a_document_withdraws_earlier_values(world):
    round_ = world.published()
    first = post(world, "AST", capacity("AST", lowered(round_), OVERLOAD))
    other_way = {key: series for key, series in round_.proposed.items() if key.area == "LV>EE"}
    second = post(world, "AST", capacity("AST", other_way, mrid="AST-2"))
    assert ["are withdrawn" in each.reasons[0].text for each in (first, second)] == [False, True]
