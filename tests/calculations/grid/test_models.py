"""Reading, merging and refusing models."""

import gzip
import io
import re
import zipfile

import pytest

from calculations.errors import InputError
from calculations.grid import loading
from calculations.grid.flows import DcFlows
from calculations.grid.inputs import Contingency, Lists, Options, Outage
from calculations.grid.loading import ModelFile, from_network, load_grid
from calculations.grid.sketch import Line, Station, sketch, to_xiidm
from calculations.grid.study import Study
from tests.calculations.grid.small_grids import ttc, two_zones


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return packed.getvalue()


def ucte(country, node, generation, load):
    """One country of a UCTE model, with two lines to the boundary."""
    return f"""##C 2007.05.01
##N
##Z{country}
{node}              0 2 400.00 {load:7.1f} 0.00000 {-generation:7.1f} 0.00000 0.00000 -3000.0 9000.00 -9000.0
##ZXX
XAA_BB11              0 0        0.00000 0.00000 0.00000 0.00000
XAA_BB12              0 0        0.00000 0.00000 0.00000 0.00000
##L
{node} XAA_BB11 1 0 0.0000 10.000 0.000000   1000
{node} XAA_BB12 1 0 0.0000 10.000 0.000000   1000
""".encode()


@pytest.mark.parametrize(
    "pack",
    [
        lambda data: data,
        gzip.compress,
        lambda data: zipped(inner=zipped(model=data), readme=b"For the calculator."),
        lambda data: b"\xef\xbb\xbf" + data.replace(b"\n", b"\r\n"),
        lambda data: data.decode().encode("utf-16"),
    ],
)
def test_model_is_known_by_its_content_however_it_is_packed(pack):
    assert load_grid([ModelFile("upload", pack(to_xiidm(two_zones())))]).zones == ["EE", "LV"]


@pytest.mark.parametrize("version", ["2.4.15", "3.0"])
def test_cgmes_gives_the_flows_of_the_model_it_was_written_from(version):
    network = two_zones(north=Station("North", "EE", 700, 1000, 3000), south=Station("South", "LV", 1300, 1000, 3000))
    data = network.save_to_binary_buffer(
        "CGMES", {"iidm.export.cgmes.cim-version": {"2.4.15": "16", "3.0": "100"}[version]}
    )
    assert DcFlows(load_grid([ModelFile("model.zip", data.getvalue())])).flows(["A"]) == pytest.approx([150])


def cgmes_profiles():
    network = two_zones()
    network.update_lines(id="A", name="Rīga")
    with zipfile.ZipFile(network.save_to_binary_buffer("CGMES")) as archive:
        return {name.removesuffix(".xml").rpartition("_")[2]: archive.read(name) for name in archive.namelist()}


def test_cgmes_in_a_code_page_keeps_its_names_and_set_points():
    members = {
        name: data.decode().replace("UTF-8", "windows-1257").encode("cp1257") for name, data in cgmes_profiles().items()
    }
    grid = load_grid([ModelFile("model.zip", zipped(**members))])
    assert (grid.name("A"), sorted(grid.units.power)) == ("Rīga", [-1000, -1000, 1000, 1000])


def test_cgmes_needs_the_set_points_of_exactly_one_time():
    members = cgmes_profiles()
    with pytest.raises(InputError, match="no set-points"):
        load_grid([ModelFile("day.zip", zipped(**members | {"SSH": b""}))])
    later = re.sub(rb"(?<=scenarioTime>)\d{4}", b"2099", members["SSH"])
    with pytest.raises(InputError, match=r"day.zip: .*set-points for 2 different times"):
        load_grid([ModelFile("day.zip", zipped(**members, later=later))])


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_individual_models_merge_and_half_a_tie_line_names_the_whole(mode):
    grid = load_grid(
        [ModelFile("fr", ucte("FR", "FFR1AA11", 900, 800)), ModelFile("be", ucte("BE", "BBE1AA11", 700, 800))]
    )
    # The nominal voltage is 380 kV, and the generators hold 400 kV.
    for lists in (
        Lists(contingencies=[Contingency("one", ("FFR1AA11 XAA_BB11 1",))]),
        Lists(contingencies=[], outages=[Outage("bbe1aa11  xaa_bb11 1")]),
    ):
        assert Study(grid, lists, [("FR", "BE")], Options(mode)).ttc(("FR", "BE")).ttc == pytest.approx(
            658.1 if mode == "dc" else 692.8, abs=0.1 if mode == "dc" else 2
        )


def test_zones_come_from_a_mapping_in_which_the_narrowest_entry_wins():
    network = two_zones(Station("Island", "EE", 10), lines=[Line("I", "North", "Island", 10)])
    grid = from_network(network, zones={"EE": "EE1", "Island": "EE2"})
    assert grid.zones == ["EE1", "EE2", "LV"]
    with pytest.raises(InputError, match="names 'Nowhere'"):
        from_network(network, zones={"Nowhere": "EE2"})


def test_areas_are_the_zones_where_the_direction_names_them():
    network = two_zones()
    network.create_areas(id=["a", "b"], name=["SE3", "SE4"], area_type=["BiddingZone"] * 2)
    network.create_areas_voltage_levels(id=["a", "b"], voltage_level_id=["North level", "South level"])
    assert from_network(network, wanted=["SE3", "SE4"]).zones == ["SE3", "SE4"]
    assert from_network(network).zones == ["EE", "LV"]


def test_direction_needs_both_zones_and_a_border():
    network = two_zones(Station("Far", "LT", 10), lines=[Line("F", "South", "Far", 10)])
    with pytest.raises(InputError, match="no zone 'FI', only EE, LT, LV"):
        ttc(network, direction=("EE", "FI"))
    with pytest.raises(InputError, match="joins EE to LT"):
        ttc(network, direction=("EE", "LT"))


def double_busbar():
    """LV's substation with every switch: tie A and the town are on one busbar, tie B and the plant on the other."""
    network = sketch([Station("North", "EE", 1000, 1000, 3000)], [])
    network.create_substations(id="South", country="LV")
    level = {"voltage_level_id": "South level"}
    network.create_voltage_levels(id="South level", substation_id="South", topology_kind="NODE_BREAKER", nominal_v=330)
    network.create_busbar_sections(id=["Bar 1", "Bar 2"], voltage_level_id=["South level"] * 2, node=[0, 1])
    for name, first, second in (("Coupler", 0, 1), ("A bay", 0, 2), ("B bay", 1, 3), ("Town bay", 0, 4)):
        network.create_switches(id=name, node1=first, node2=second, kind="BREAKER", open=False, **level)
    network.create_internal_connections(node1=1, node2=5, **level)
    network.create_loads(id="Town", node=4, p0=300, q0=0, **level)
    network.create_generators(
        id="Plant", node=5, min_p=0, max_p=3000, target_p=300, target_v=340, voltage_regulator_on=True, **level
    )
    for name, node in (("A", 2), ("B", 3)):
        ends = {
            "voltage_level1_id": "North level",
            "bus1_id": "North",
            "voltage_level2_id": "South level",
            "node2": node,
        }
        network.create_lines(id=name, r=0.1, x=10, g1=0, b1=0, g2=0, b2=0, **ends)
    return network


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_switches_and_busbar_sections_are_contingencies_and_outages(mode):
    def result(**given):
        return ttc(double_busbar(), mode=mode, **{"trips": (), "mw": {"A": 120, "B": 120}} | given)

    assert result(trips=["A bay"]).ttc == pytest.approx(120, abs=1)
    assert result(outages=[Outage("B bay")]).ttc == pytest.approx(120, abs=1)
    assert result(mw={"Coupler": 400}, direction=("LV", "EE")).ttc == pytest.approx(200, abs=1)
    # With the coupler open, A alone feeds the town. With its busbar lost, half the town's 300 MW flows back over B.
    assert result(trips=["Coupler"]).violations[0].loading == pytest.approx(250, abs=1)
    assert result(trips=["Bar 1"], mw={"B": 20}).violations[0].element == "B"
    assert result(trips=["Bar 1"], mw={"B": 80}).ttc == pytest.approx(160, abs=1)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a grid model"),
        (b"element\nL1\n", "not a grid model"),
        (b'<iidm:network xmlns:iidm="http://www.powsybl.org/schema/iidm/1_17" id="cut', "cannot be read"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        (zipped(bomb=bytes(20_000_000)), "times its size"),
        (gzip.compress(bytes(20_000_000)), "times its size"),
        (zipped(a=zipped(b=zipped(c=zipped(d=b"x")))), "archives within archives"),
        (zipped(model=b"x" * 1000)[:60], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unusable_file_is_refused_with_its_name_and_cause(data, cause):
    with pytest.raises(InputError, match=rf"^upload: .*{cause}"):
        load_grid([ModelFile("upload", data)])


def test_oversize_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.zip").open("wb") as file:
        file.truncate(loading.MAX_FILE + 1)
    with pytest.raises(InputError, match="larger than 200 MiB"):
        load_grid([path])


def test_same_area_twice_cannot_be_merged():
    file = ModelFile("model", to_xiidm(two_zones()))
    with pytest.raises(InputError, match="give each area once"):
        load_grid([file, file])
