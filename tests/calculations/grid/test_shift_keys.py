"""Section 6."""

import pytest

from calculations.errors import InputError
from calculations.grid.inputs import LinkEnd
from calculations.grid.list_files import read_list
from calculations.grid.results import Cause
from calculations.grid.shift_keys import Shift
from calculations.grid.sketch import Line, Station
from tests.calculations.grid.small_grids import study, ttc, two_zones


def network():
    stations = [
        Station("Plant", "EE", 100, 200, 250),
        Station("Idle", "EE", 0, 0, 500),
        Station("Converter", "EE", 50),
        Station("Neighbour", "RU", 100, 100, 400),
    ]
    lines = [Line(station.name[0], "North", station.name, 10) for station in stations]
    return two_zones(*stations, lines=lines, north=Station("North", "EE", 650, 600, 1000))


def moves(shift, keys=b"", **options):
    """By how much each unit outside LV changes."""
    calculation = study(network(), keys=read_list("glsk", keys, "keys").keys if keys else [], **options)
    grid, situation = calculation.grid, calculation.scope.situation(None)
    change = Shift(calculation.keys(situation), "EE", "LV").dispatch(shift) - grid.units.power
    return {
        id_: round(mw, 6)
        for id_, mw in zip(grid.units.id.tolist(), change.tolist(), strict=True)
        if mw and "South" not in id_
    }


def cim(*blocks):
    return f"""<GLSK_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-n:glskdocument:2:1"><TimeSeries>
    <subject_Domain.mRID>10Y1001A1001A39I</subject_Domain.mRID><Period><timeInterval><start>2026-11-10T23:00Z</start>
    <end>2026-11-11T23:00Z</end></timeInterval><resolution>PT60M</resolution><Point><position>1</position>
    {"".join(blocks)}</Point></Period></TimeSeries></GLSK_MarketDocument>""".encode()


def block(business, *resources, kind="A04", more=""):
    units = "".join(
        f"<RegisteredResource><mRID>{name}</mRID>{detail}</RegisteredResource>" for name, detail in resources
    )
    return (
        f"<SKBlock_TimeSeries><businessType>{business}</businessType>"
        f"<mktPSRType.psrType>{kind}</mktPSRType.psrType>{more}{units}</SKBlock_TimeSeries>"
    )


def tag(name, value):
    return f"<{name}>{value}</{name}>"


def test_default_key_is_proportional_to_the_output_of_generators_that_produce():
    assert moves(400) == {"North generation": 300, "Plant generation": 100}
    assert moves(-80) == {"North generation": -60, "Plant generation": -20}


def test_generator_at_its_limit_leaves_the_rest_to_the_others():
    assert moves(400, bounded=True) == {"North generation": 350, "Plant generation": 50}


@pytest.mark.parametrize(
    ("shift", "beyond_generation"),
    [
        (450, {}),
        (550, {"Converter load": 100}),
        (700, {"Converter load": 150, "Neighbour generation": 100}),
        (975, {"Converter load": 150, "Neighbour generation": 300, "North load": 65, "Plant load": 10}),
    ],
)
def test_ranking_is_generation_then_hvdc_then_neighbours_then_load(shift, beyond_generation):
    found = moves(shift, bounded=True, links=[LinkEnd("Estlink", "Converter load", "FI", 100)])
    assert found == {"North generation": 400, "Plant generation": 50} | beyond_generation


def test_ttc_ends_where_the_keys_have_no_more_room():
    result = ttc(two_zones(north=Station("North", "EE", 100, 100, 300)), bounded=True)
    assert (result.ttc, result.limit.cause) == (300, Cause.SHIFT_KEYS)


def test_limit_is_found_beyond_the_point_where_a_generator_saturates():
    # P would reach 300 MW at a shift of 800 MW; the plant stops at 250 MW, and from there on the tie limits.
    assert ttc(network(), mw={"P": 300, "A": 900, "B": 900}).limit.element == "P"
    result = ttc(network(), mw={"P": 300, "A": 900, "B": 900}, bounded=True)
    assert (result.ttc, result.limit.element) == (900, "B")


def test_generation_and_load_share_a_shift_by_g_and_l():
    assert moves(400, b"zone,generation,load\nEE,0.6,0.4\n") == {
        "North generation": 180,
        "Plant generation": 60,
        "North load": 130,
        "Plant load": 20,
        "Converter load": 10,
    }


@pytest.mark.parametrize(
    "keys", [b"zone,generation,load\nEE,0.6,0.5\n", cim(block("B42", more=tag("quantity.quantity", 0.6)))]
)
def test_g_and_l_must_add_up_to_one(keys):
    with pytest.raises(InputError, match=r"add up to .*6\.5\.3"):
        read_list("glsk", keys, "keys")


def test_cim_participation_factors_are_normalised_over_the_units_that_exist():
    factors = [
        (name, tag("sK_ResourceCapacity.defaultCapacity", f))
        for name, f in (("Idle generation", 3), ("Plant generation", 1), ("Gone", 4))
    ]
    assert moves(40, cim(block("B43", *factors))) == {"Idle generation": 30, "Plant generation": 10}


def test_cim_key_by_reserve_is_proportional_to_the_room_left():
    assert moves(95, cim(block("B44"))) == {"North generation": 40, "Plant generation": 5, "Idle generation": 50}


def test_cim_merit_order_fills_one_unit_after_another_in_its_own_direction():
    def step(rank, name, most):
        order = tag("flowDirection.direction", "A01") + tag("attributeInstanceComponent.position", rank)
        return block("B45", (name, tag("resourceCapacity.maximumCapacity", most)), more=order)

    keys = cim(step(2, "North generation", 900), step(1, "Idle generation", 120))
    assert moves(200, keys) == {"Idle generation": 120, "North generation": 80}
    assert moves(-80, keys) == moves(-80)


def test_ucte_document_joins_the_generation_and_load_series_of_a_zone():
    def series(business, share, kind, nodes):
        return f"""<GSKSeries><BusinessType v="{business}" share="{share}"/><Area v="10Y1001A1001A39I"/>
        <{kind}GSK_Block><TimeInterval v="2026-11-10T23:00Z/2026-11-11T23:00Z"/>{nodes}
        </{kind}GSK_Block></GSKSeries>"""

    manual = '<ManualNodes><NodeName v="Plant load"/><Factor v="1"/></ManualNodes>'
    keys = f"<GSKDocument>{series('Z02', 80, 'Country', '')}{series('Z05', 20, 'Manual', manual)}</GSKDocument>"
    assert moves(100, keys.encode()) == {"North generation": 60, "Plant generation": 20, "Plant load": 20}


def test_second_key_for_a_zone_is_not_taken_silently():
    calculation = study(network(), keys=read_list("glsk", b"zone,generation,load\nEE,1,0\nEE,0,1", "keys").keys)
    calculation.ttc(("EE", "LV"))
    assert calculation.notes == ["keys, row 3: this key of EE takes the place of the one in keys, row 2."]


def test_key_whose_units_are_all_unknown_is_refused():
    with pytest.raises(InputError, match="none of the units in the key of EE"):
        moves(1, cim(block("B42", ("Gone", ""))))
