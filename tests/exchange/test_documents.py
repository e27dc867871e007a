import json
from collections import Counter
from decimal import Decimal

import pytest

from calculations.errors import InputError
from calculations.table import Key
from coordination.exchange.formats import codes
from coordination.exchange.reading import read_file
from tests.exchange.saving import as_zip, lines, period, publication, read, time_series

REFUSED = {"ecan_AT-IT_24h_testdata.xml": "positions up to 24", "tp_A44_prices_BE_mixed_PT60M_PT15M.xml": "prices"}
NAMES = {"A26": "ATC", "A27": "NTC", "A29": "AAC", "A73": "AABC", "A66": "FLOW", "A06": "SCHEDULE_DAY_AHEAD"}


def test_every_public_document_reads_to_its_points_and_sums_or_is_refused_with_the_cause(shared):
    documents = json.loads((shared / "documents/expected.json").read_text())
    assert len(documents) >= 14
    for name, expected in documents.items():
        if name in REFUSED:
            with pytest.raises(InputError, match=REFUSED[name]):
                read_file(shared / "documents" / name)
            continue
        points, sums = Counter(), Counter()
        for series in expected:
            area = ">".join(codes.AREA_BY_EIC.get(series[end], series[end]) for end in ("out_domain", "in_domain"))
            key = (NAMES.get(series["businessType"], series["businessType"]), area)
            points[key] += series["points"]
            sums[key] += Decimal(str(series["sum"]))
        rows = list(read_file(shared / "documents" / name).table.rows())
        assert Counter(row.key[:2] for row in rows) == points, name
        assert {key: sum(row.value for row in rows if row.key[:2] == key) for key in sums} == dict(sums), name


def test_power_flows_from_the_out_domain_to_the_in_domain():
    assert lines(read(publication(time_series(period([(2, "700.5")]))))) == ["2026-06-14T23:00Z 60 NTC EE>LV 700.5"]


def test_curve_a03_holds_a_value_to_the_next_position_and_the_last_to_the_end():
    reading = read(publication(time_series(period([(3, 6), (1, 7)]), curve="A03")))
    assert [row.value for row in reading.table.rows()] == [7, 7, 6, 6]


def test_days_and_months_are_those_of_the_cet_calendar():
    days = period([(1, 1), (2, 2)], "2026-03-28T23:00Z", "2026-03-30T22:00Z", "P1D")
    months = period([(1, 3)], "2026-09-30T22:00Z", "2026-10-31T23:00Z", "P1M")
    assert [line.split()[1] for line in lines(read(publication(time_series(days, months))))] == [
        "1380",
        "1440",
        "44700",
    ]


def test_a_gap_between_periods_stays_missing():
    later = period([(1, 2)], "2026-06-15T04:00Z", "2026-06-15T04:30Z", "PT15M")
    assert len(lines(read(publication(time_series(period([(1, 1)]), later, curve="A03"))))) == 4 + 2


@pytest.mark.parametrize(
    ("kind", "business", "contracts", "quantities"),
    [
        ("A09", "A06", ("A01", "A05"), ["SCHEDULE_DAY_AHEAD", "SCHEDULE_TOTAL"]),
        ("A61", "A27", ("A01", "A03"), ["NTC", "NTC_MONTHLY"]),
    ],
)
def test_contract_types_for_the_same_hours_are_kept_apart(kind, business, contracts, quantities):
    element = "<contract_MarketAgreement.type>{}</contract_MarketAgreement.type>"
    series = [
        time_series(period([(1, n)]), business=business, extra=element.format(c)) for n, c in enumerate(contracts)
    ]
    assert [key.quantity for key in read(publication(*series, kind=kind)).table] == quantities


@pytest.mark.parametrize(
    ("series", "cause"),
    [
        (time_series(period([(1, 7), (1, 6)])), "position 1 is repeated"),
        (time_series(period([(5, 7)])), "positions up to 5"),
        (time_series(period([(0, 7)])), "not a position"),
        (time_series(period([(1, "1,016")])), "not a number"),
        (time_series(period([(1, "NaN")])), "not a number"),
        (time_series(period([(1, 7)], resolution="PT7M")), "not a whole number of PT7M"),
        (time_series(period([(1, 7)], start="2026-06-14T22:00")), "not a time in UTC"),
        (time_series(period([(1, 7)], "2026-12-31T22:00Z", "2027-03-31T21:00Z", "P1M")), "CET calendar months"),
        (time_series(period([(1, 7)]), unit="MAR"), "not megawatts"),
        (time_series(period([(1, 7)]), curve="A05"), "curve type"),
        (time_series(period([(1, 7)])) + time_series(period([(1, 6)])), "two different values"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_document_is_refused_with_the_cause(series, cause):
    with pytest.raises(InputError, match=cause):
        read(publication(series))


def test_an_ecan_document_keeps_its_values_in_attributes():
    reading = read(
        '<CapacityDocument><SenderIdentification v="10X1001A1001B54W"/><CapacityTimeSeries><BusinessType v="A81"/>'
        '<InArea v="10YLV-1001A00074"/><OutArea v="10YLT-1001A0008Q"/><MeasureUnit v="MAW"/><Period>'
        '<TimeInterval v="2026-06-14T22:00Z/2026-06-14T23:00Z"/><Resolution v="PT60M"/>'
        '<Interval><Pos v="1"/><Qty v="900"/></Interval></Period></CapacityTimeSeries></CapacityDocument>'
    )
    assert lines(reading) == ["2026-06-14T22:00Z 60 TTC LT>LV from AST 900"]


def test_no_data_arrives_as_an_acknowledgement_without_values():
    reading = read(
        "<Acknowledgement_MarketDocument><Reason><code>999</code><text>No matching data</text></Reason>"
        "</Acknowledgement_MarketDocument>"
    )
    assert not reading.table
    assert "999 No matching data" in reading.notes[0]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-8-sig"),
        lambda text: ("\r\n " + text.replace("\n", "<!-- ä -->")).encode("cp1257"),
        lambda text: as_zip({"folder/document.xml": text, "__MACOSX/._document.xml": b"\0"}),
        lambda text: text.replace("<", "<e:").replace("<e:/", "</e:").replace("<e:?", "<?").replace("xmlns", "xmlns:e"),
    ],
)
def test_how_a_document_is_saved_does_not_change_its_values(save):
    assert list(read(save(publication(time_series(period([(1, 7)]))))).table) == [Key("NTC", "EE>LV")]


def test_a_period_of_thousands_of_points_keeps_every_one():
    points = [(n, n) for n in range(1, 2881)]
    reading = read(publication(time_series(period(points, end="2026-06-16T22:00Z", resolution="PT1M"))))
    assert [row.value for row in reading.table.rows()] == list(range(1, 2881))
