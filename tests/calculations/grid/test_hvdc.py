"""Section 11."""

import pytest

from calculations.grid.inputs import LinkEnd, Outage
from calculations.grid.results import Cause
from calculations.grid.sketch import Line, Station, sketch
from tests.calculations.grid.random_grids import add_link
from tests.calculations.grid.small_grids import ttc

TO_FINLAND = {"direction": ("EE", "FI"), "trips": ("West 1", "East 1")}
STRONG = {"West 2": 2000, "East 2": 2000}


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
