"""Grids small enough to work out by hand."""

from calculations.grid.inputs import Contingency, Limit, Lists, Options
from calculations.grid.loading import from_network
from calculations.grid.sketch import Line, Station, sketch
from calculations.grid.study import Study


def two_zones(*stations, lines=(), north=None, south=None):
    """EE and LV, each in balance at one busbar, joined by the equal lines A and B."""
    ends = [north or Station("North", "EE", 1000, 1000, 3000), south or Station("South", "LV", 1000, 1000, 3000)]
    ties = [Line("A", "North", "South", 100, 1000), Line("B", "North", "South", 100, 1000)]
    return sketch([*ends, *stations], [*ties, *lines])


def study(network, *, trips=("A",), mw=None, mode="dc", influence=0, bounded=False, direction=("EE", "LV"), **lists):
    """`trips` are contingencies, with + between elements lost together; `mw` gives fixed limits."""
    contingencies = [Contingency(trip, tuple(trip.split("+"))) for trip in trips]
    limits = [Limit(element, value) for element, value in (mw or {}).items()]
    given = Lists(contingencies=contingencies, limits=limits) + Lists(**lists)
    return Study(from_network(network), given, [direction], Options(mode, influence, bounded))


def ttc(network, *, direction=("EE", "LV"), **options):
    return study(network, direction=direction, **options).ttc(direction)
