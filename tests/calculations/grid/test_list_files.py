"""The lists, as people save them and as Network Code profiles."""

from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.errors import InputError
from calculations.grid.list_files import READERS, read_list


def read(kind, text, encoding="utf-8"):
    return read_list(kind, text.encode(encoding), "list.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("contingency,element\nBoth,Rīga 1\nOne,L3\nBoth,L2\n", "utf-8"),
        (
            "Contingencies of AST\r\n\r\nElement;Contingency;Note\r\nRīga 1;Both;x\r\nL3;One;\r\n L2 ;Both\r\n;;\r\n",
            "cp1257",
        ),
        ('"CONTINGENCY"\t"ELEMENT"\nBoth\tRīga 1\nOne\tL3\nBoth\tL2', "utf-16"),
    ],
)
def test_rows_with_one_name_are_one_contingency_however_the_file_is_saved(text, encoding):
    found = read("contingencies", text, encoding).contingencies
    assert [(each.name, each.elements) for each in found] == [("Both", ("Rīga 1", "L2")), ("One", ("L3",))]


def test_times_keep_their_offset():
    (outage,) = read("outages", "start,end,element\n2026-11-11 08:00+02:00,2026-11-11T07:00Z,L1").outages
    assert outage.span == (datetime(2026, 11, 11, 6, tzinfo=UTC), datetime(2026, 11, 11, 7, tzinfo=UTC))


@pytest.mark.parametrize("number", ["1 250,5", "1.250,5", "1,250.5", "1250.5"])
def test_season_may_cross_the_new_year(number):
    (limit,) = read("limits", f"element;limit;unit;from month;to month\nL1;{number};a;11;2").limits
    assert (limit.value, limit.unit, limit.months) == (1250.5, "A", {11, 12, 1, 2})


def test_net_positions_may_be_a_series_table():
    text = "start,end,quantity,area,party,value\n2026-11-11T00:00Z,2026-11-11T01:00Z,NET_POSITION,EE,,-120"
    assert [(each.zone, each.value) for each in read("net-positions", text).net_positions] == [("EE", -120)]


def test_rows_with_one_name_are_one_action():
    text = "action,element,operation,min_tap,max_tap\nSplit,S1,open\nSplit,S2,Close\nTurn,T1,tap,-4,"
    split, turn = read("remedial-actions", text).actions
    assert (split.opens, split.closes, turn.shifter, turn.taps) == (("S1",), ("S2",), "T1", (-4, None))


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("elements", "L1\nL2", "no header row with the columns element"),
        ("elements", "element\nTartu, Valmiera", "row 2: the row has more cells"),
        ("contingencies", "contingency,element\nN-1,", "row 2: the element is missing"),
        ("outages", "start,end,element\n2026-11-11 08:00,2026-11-11 09:00,L1", "row 2: .* not a time with its zone"),
        ("outages", "start,end,element\n2026-11-11T08:00Z,2026-11-11T08:00Z,L1", "must end after it starts"),
        ("limits", "element;limit;unit\nL1;1,016;MW", "may be thousands or a decimal"),
        ("limits", "element,limit,unit\nL1,nan,MW", "not a number"),
        ("limits", "element,limit,unit\nL1,-5,MW", "out of range"),
        ("limits", "element,limit,unit\nL1,5,kV", "not one of MW, A, MVA"),
        ("zones", "element,zone\nS1,EE\nS1,LV", "row 3: 'S1' is given two zones"),
        ("contingencies", "<Capacity_MarketDocument/>", "holds no Contingency"),
        ("glsk", "<Capacity_MarketDocument/>", "not a GLSK document"),
    ],
)
def test_bad_list_is_refused_with_its_place_and_cause(kind, text, message):
    with pytest.raises(InputError, match=rf"^list.csv.*{message}"):
        read(kind, text)


COLUMNS = "element,contingency,start,end,limit,unit,zone,value,generation,load,action,operation,link,rating,from_month"
CELLS = ["", "L1", "1", "-1", "1e999", "0,5", "MW", "tap", "2026-11-11T00:00Z", "0001-01-01T00:00+14:00", '"', "<", "²"]


@given(st.sampled_from(list(READERS)), st.lists(st.lists(st.sampled_from(CELLS), min_size=14, max_size=16), max_size=3))
def test_readers_fail_only_with_our_own_error(kind, rows):
    with suppress(InputError):
        read(kind, "\n".join([COLUMNS, *map(",".join, rows)]))


def profile(*objects):
    """Each object is its class, its id and its properties; a value that starts with # is a reference."""

    def write(kind, id_, properties):
        inner = "".join(
            f'<nc:X.{name} rdf:resource="{value}"/>' if value[0] == "#" else f"<nc:X.{name}>{value}</nc:X.{name}>"
            for name, value in properties.items()
        )
        return f'<nc:{kind} rdf:ID="_{id_}">{inner}</nc:{kind}>'

    namespaces = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:nc="https://cim4.eu/ns/nc#"'
    return f"<rdf:RDF {namespaces}>{''.join(write(*each) for each in objects)}</rdf:RDF>"


def test_network_code_profiles_leave_out_what_is_switched_off():
    text = profile(
        ("AssessedElement", "a", {"ConductingEquipment": "#_L1"}),
        ("AssessedElement", "b", {"ConductingEquipment": "#_L2", "normalEnabled": "false"}),
        ("ExceptionalContingency", "c", {"name": "Tower"}),
        ("OrdinaryContingency", "d", {"name": "Idle", "normalMustStudy": "false"}),
        *(
            ("ContingencyEquipment", line, {"Contingency": f"#_{owner}", "Equipment": f"#_{line}"})
            for owner, line in (("c", "L1"), ("c", "L2"), ("d", "L3"))
        ),
    )
    assert [each.element for each in read("elements", text).elements] == ["L1"]
    assert [(each.name, each.elements) for each in read("contingencies", text).contingencies] == [
        ("Tower", ("L1", "L2"))
    ]


def test_network_code_actions_are_switching_and_taps_and_never_redispatch():
    def action(name, kind, target, **limit):
        return [
            ("GridStateAlterationRemedialAction", name, {"name": name}),
            (kind, f"{name}1", {"GridStateAlterationRemedialAction": f"#_{name}"} | target),
            ("StaticPropertyRange", f"{name}2", {"GridStateAlteration": f"#_{name}1"} | limit),
        ]

    lists = read(
        "remedial-actions",
        profile(
            *action("Open", "TopologyAction", {"Switch": "#_S1", "PropertyReference": "#Switch.open"}, normalValue="1"),
            *action(
                "Close",
                "TopologyAction",
                {"Switch": "#_L1", "PropertyReference": "#Equipment.inService"},
                normalValue="1",
            ),
            *action(
                "Turn",
                "TapPositionAction",
                {"TapChanger": "#_T1"},
                normalValue="2",
                direction="#K.upAndDown",
                valueKind="#K.incremental",
            ),
            ("RedispatchRemedialAction", "r", {"name": "Redispatch"}),
        ),
    )
    opening, closing, turning = lists.actions
    assert (opening.opens, closing.closes, turning.taps, turning.relative) == (("S1",), ("L1",), (-2, 2), True)
    assert lists.notes[0].endswith("so not Redispatch.")
