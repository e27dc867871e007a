"""The public models, lists and shift keys."""

import json

import pytest

from calculations.errors import InputError
from calculations.grid.ac import require_convergence
from calculations.grid.flows import DcFlows
from calculations.grid.inputs import Lists, Options
from calculations.grid.list_files import read_list
from calculations.grid.loading import load_grid, powsybl
from calculations.grid.results import Cause
from calculations.grid.study import Study


@pytest.fixture(scope="module")
def grids(shared):
    return shared / "grids"


def lists_of(**paths):
    return sum(
        (read_list(kind.replace("_", "-"), path.read_bytes(), path.name) for kind, path in paths.items()), Lists()
    )


@pytest.mark.parametrize(
    ("name", "mode"),
    [("baltic-osm", "dc"), ("baltic-osm", "ac"), ("ucte-12", "dc"), ("pegase-2869", "dc"), ("pegase-2869", "ac")],
)
def test_ttcs_are_those_found_by_bisection(grids, name, mode):
    folder = grids / name
    expected = [
        case for case in map(json.loads, (folder / "expected.jsonl").read_text().splitlines()) if case["mode"] == mode
    ]
    lists = lists_of(elements=folder / "elements.csv", contingencies=folder / "contingencies.csv")
    if (name, mode) == ("pegase-2869", "ac"):
        # The full list takes a quarter of a minute for each direction, so the benchmark checks that.
        lists.contingencies = [
            each for each in lists.contingencies if each.name in {case["contingency"] for case in expected}
        ]
    directions = [(case["from"], case["to"]) for case in expected]
    study = Study(load_grid(folder.glob("model.*")), lists, directions, Options(mode, 0, False))
    for direction, case in zip(directions, expected, strict=True):
        result = study.ttc(direction)
        assert result.ttc == pytest.approx(case["ttc"], abs=1.5 if mode == "dc" else case["ttc"] / 100)
        assert case["element"] in [
            result.limit.element,
            *(each.element for each in result.runners_up if each.ttc == result.ttc),
        ]


@pytest.mark.parametrize(
    "files",
    [
        "cgmes-2.4-microgrid/cgm_assembled.zip",
        "cgmes-2.4-microgrid/cgm_T2_hvdc.zip",
        " ".join(f"cgmes-2.4-microgrid/{name}.zip" for name in ("igm_BE_without_boundary", "boundary", "igm_NL")),
        "cgmes-3-microgrid/cgm_assembled.zip",
        "cgmes-3-microgrid/igm_BE.zip cgmes-3-microgrid/igm_NL.zip",
    ],
)
def test_conformity_model_has_the_flows_of_pypowsybl_and_a_result_or_a_cause(grids, files):
    grid = load_grid(grids / file for file in files.split())
    for mode in ("dc", "ac"):
        result = Study(grid, Lists(), [("NL", "BE")], Options(mode)).ttc(("NL", "BE"))
        assert result.ttc is not None or result.violations[0].name or result.violations[0].contingency
    powsybl().loadflow.run_dc(grid.network)
    expected = grid.network.get_branches().p1.dropna()
    assert DcFlows(grid).flows(expected.index) == pytest.approx(expected.tolist(), abs=0.01)


@pytest.mark.parametrize(
    ("file", "cause"),
    [("igm_BE_without_boundary.zip", "without its boundary set"), ("boundary.zip", "only a boundary set")],
)
def test_half_a_cgmes_model_is_refused(grids, file, cause):
    with pytest.raises(InputError, match=cause):
        load_grid([grids / "cgmes-2.4-microgrid" / file])


def test_overloaded_model_with_areas_and_no_countries_names_its_overloads(grids):
    grid = load_grid([grids / "cgmes-3-relicapgrid" / "cgm_Midgard.zip"])
    direction = ("Svedala", "Espheim")
    result = Study(grid, Lists(), [direction], Options("dc")).ttc(direction)
    assert (result.limit.cause, result.violations[0].loading > 100) == (Cause.INSECURE, True)
    require_convergence(grid)  # not from a flat start


def test_baltic_rcc_test_case_runs_with_its_network_code_profiles(grids):
    folder = grids / "baltic-rcc-tc1"
    lists = lists_of(
        elements=folder / "TC1_assessed_elements.xml",
        contingencies=folder / "TC1_contingencies.xml",
        remedial_actions=folder / "TC1_remedial_actions.xml",
    )
    assert (len(lists.elements), len(lists.contingencies)) == (8, 7)
    study = Study(load_grid([folder / "TC1_CGMES.zip"]), lists, [("BE", "NL")], Options("ac"))
    assert sorted(remedy.name for remedy in study.scope.remedies) == ["RA_BE-TR2_1", "RA_NL-Line_3"]
    limit = study.ttc(("BE", "NL")).limit
    assert (limit.cause, limit.contingency) == (Cause.VOLTAGE, "OCO_BE-G1")


@pytest.mark.parametrize(
    ("document", "model", "shares"),
    [
        ("cim_GlskB42CountryIIDM.xml", "shift-keys/testCase.xiidm", None),
        ("cim_GlskB43ParticipationFactorIIDM.xml", "shift-keys/testCase.xiidm", {"FFR3AA1 _generator": 0.382 / 1.618}),
        (
            "cim_GlskB42ExplicitGskLsk.xml",
            "shift-keys/testCase.xiidm",
            {"FFR2AA1 _load": 0.28, "FFR3AA1 _generator": 0},
        ),
        ("cim_GlskB45test.xml", "shift-keys/testCase.xiidm", {"FFR1AA1 _generator": 1}),
        ("glsk_proportional_12nodes.xml", "ucte-12/model.uct", None),
        ("glsk_with_lsks.xml", "ucte-12/model.uct", {"FFR2AA1 _load": 0.9, "FFR3AA1 _load": 0.1}),
    ],
)
def test_glsk_document_gives_the_key_of_france(grids, document, model, shares):
    grid = load_grid([grids / model])
    study = Study(grid, lists_of(glsk=grids / "shift-keys" / document), [("FR", "BE")], Options("dc"))
    keys = study.keys(study.scope.situation(None))
    assert "FR" in keys.given
    moved = grid.units.power * 0
    keys.ramp("FR", 1, "BE").apply(moved, 1.0)
    for unit, share in (shares or {"FFR3AA1 _generator": 3 / 7}).items():
        assert moved[grid.unit_index[unit]] == pytest.approx(share)
