"""Section 11."""

import pytest

from calculations.errors import InputError
from calculations.grid.dc import BALANCE_TOLERANCE
from calculations.grid.inputs import LinkEnd, Outage
from calculations.grid.results import Cause
from calculations.grid.sketch import Line, Station, sketch
from tests.calculations.grid.random_grids import add_link
from tests.calculations.grid.small_grids import ttc

TO_FINLAND = {"direction": ("EE", "FI"), "trips": ("West 1", "East 1")}
STRONG = {"West 2": 2000, "East 2": 2000}
FROM_FINLAND = "SIDE_1_INVERTER_SIDE_2_RECTIFIER"


def estlinks(*, finland=True):
    """Each converter hangs on a double line from the plant. Without Finland, the links are loads."""
    stand_in = 0 if finland else 10
    stations = [
        Station("Plant", "EE", 2000, 2000, 6000),
        Station("West", "EE", stand_in),
        Station("East", "EE", stand_in),
    ]
    lines = [Line(f"{end} {number}", "Plant", end, 20) for end in ("West", "East") for number in (1, 2)]
    if not finland:
        return sketch(stations, lines)
    stations += [Station("Coast", "FI", 5000, 5000, 9000), Station("Inland", "FI", 10)]
    network = sketch(stations, [*lines, Line("Finnish", "Coast", "Inland", 20)])
    add_link(network, "Estlink 1", "West", "Coast", 50, 350, losses=0)
    add_link(network, "Estlink 2", "East", "Coast", 100, 650, losses=0)
    return network


@pytest.mark.parametrize("mode", ["dc", "ac"])
@pytest.mark.parametrize("direction", [("EE", "FI"), ("FI", "EE")])
def test_ttc_is_the_sum_of_the_ratings_where_the_ac_grid_allows_it(direction, mode):
    result = ttc(estlinks(), direction=direction, trips=("West 1",), mw=STRONG, mode=mode)
    assert (result.ttc, result.limit.cause) == (1000, Cause.RATING)


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_only_the_link_behind_the_weak_line_is_reduced(mode):
    result = ttc(estlinks(), **TO_FINLAND, mw=STRONG | {"East 2": 400}, mode=mode)
    assert result.links == pytest.approx({"Estlink 1": 350, "Estlink 2": 400}, abs=0.1 if mode == "dc" else 3)
    assert (result.limit.element, result.limit.contingency) == ("East 2", "East 1")
    assert result.ttc == pytest.approx(sum(result.links.values()), abs=0.2)


def test_link_that_is_out_or_derated_counts_for_less():
    assert ttc(estlinks(), **TO_FINLAND, mw=STRONG, outages=[Outage("Estlink 2")]).ttc == 350
    assert ttc(estlinks(), **TO_FINLAND, mw=STRONG | {"Estlink 2": 500}).ttc == 850
    assert ttc(estlinks(), **TO_FINLAND, mw=STRONG, outages=[Outage("Estlink 1"), Outage("Estlink 2")]).ttc == 0


def test_contingency_that_cuts_off_a_converter_stops_its_link():
    result = ttc(estlinks(), direction=("EE", "FI"), trips=("East 1+East 2", "Estlink 1"), mw=STRONG)
    assert result.ttc == 1000


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_link_may_be_a_load_in_a_model_of_one_side(mode):
    links = [LinkEnd("Estlink 1", "West load", "FI", 350), LinkEnd("Estlink 2", "East load", "FI", 650)]
    result = ttc(estlinks(finland=False), **TO_FINLAND, mw=STRONG | {"West 2": 200}, links=links, mode=mode)
    assert result.links == pytest.approx({"Estlink 1": 200, "Estlink 2": 650}, abs=0.1 if mode == "dc" else 5)


def test_link_whose_loss_cannot_be_made_up_is_not_secure():
    """EE's plant can rise to 1,700 MW for a load of 2,000 MW, so when a link trips the other must carry 300 MW."""
    network = estlinks()
    network.update_generators(id="Plant generation", max_p=1700, target_p=1600)
    network.update_hvdc_lines(id=["Estlink 1", "Estlink 2"], target_p=[200, 200], converters_mode=[FROM_FINLAND] * 2)
    network.update_generators(id="Coast generation", target_p=5410)
    given = {"direction": ("FI", "EE"), "trips": ("Estlink 1", "Estlink 2")}
    assert ttc(network, **given, mw=STRONG).ttc == 1000
    result = ttc(network, **given, mw=STRONG | {"Estlink 1": 250})
    assert [(each.cause, each.contingency) for each in result.violations] == [(Cause.BALANCE, "Estlink 2")]


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_side_that_a_lost_link_leaves_as_the_smaller_part_is_still_checked(mode):
    """EE has a load of 2,000 MW at the converter. Without the link all of it comes from the plant, over one line."""
    towns = [Station(f"Town {number}", "FI", 10) for number in range(3)]
    stations = [Station("Plant", "EE", 0, 1800, 2100), Station("West", "EE", 2000)]
    lines = [Line("W", "Plant", "West", 5), *(Line(f"To {town.name}", "Coast", town.name, 20) for town in towns)]
    network = sketch([*stations, Station("Coast", "FI", 5000, 5230, 9000), *towns], lines)
    add_link(network, "Estlink", "Coast", "West", 200, 650, losses=0)
    given = {"direction": ("FI", "EE"), "trips": ("Estlink",), "mode": mode}
    assert ttc(network, **given, mw={"W": 2100}).ttc == 650
    overloaded = ttc(network, **given, mw={"W": 1900})
    assert (overloaded.ttc, overloaded.limit.element) == (None, "W")
    network.update_generators(id="Plant generation", max_p=1900)
    result = ttc(network, **given, mw={"W": 2100})
    assert (result.ttc, result.limit.cause) == (pytest.approx(0, abs=BALANCE_TOLERANCE), Cause.BALANCE)


def test_link_with_a_rating_of_zero_carries_nothing_whatever_the_model_schedules():
    result = ttc(estlinks(), **TO_FINLAND, mw=STRONG | {"Estlink 2": 0, "East 2": 50})
    assert (result.ttc, result.links) == (350, {"Estlink 1": 350, "Estlink 2": 0})


def test_link_given_as_a_load_must_lead_out_of_the_model():
    with pytest.raises(InputError, match="holds FI as well"):
        ttc(estlinks(), **TO_FINLAND, mw=STRONG, links=[LinkEnd("Estlink 3", "Plant load", "FI", 700)])


def test_lowest_of_two_ratings_for_a_link_holds():
    links = [LinkEnd("Estlink 1", "West load", "FI", rating) for rating in (300, 350)]
    assert ttc(estlinks(finland=False), **TO_FINLAND, mw=STRONG, links=links).ttc == 300
