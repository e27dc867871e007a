"""Section 7."""

import pytest

from calculations.errors import InputError
from calculations.grid.inputs import Action, Outage
from calculations.grid.sketch import Line, Station, sketch
from tests.calculations.grid.random_grids import add_transformer
from tests.calculations.grid.small_grids import ttc

LIMITS = {"weak": 100, "tie": 900}


def corridor(*more, stations=()):
    """The export passes two equal internal lines, of which one is weak, before it reaches the tie."""
    stations = [
        Station("North", "EE", 1000, 1000, 3000),
        Station("Edge", "EE"),
        Station("South", "LV", 1000, 1000, 3000),
        *stations,
    ]
    lines = [Line("weak", "North", "Edge", 100), Line("strong", "North", "Edge", 100), Line("tie", "Edge", "South", 50)]
    return sketch(stations, [*lines, *more])


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_switching_is_tried_before_an_internal_element_limits_trade(mode):
    actions = [Action("Open strong", opens=("strong",)), Action("Open weak", opens=("weak",))]
    assert ttc(corridor(), trips=(), mw=LIMITS, mode=mode).ttc == pytest.approx(200, abs=2)
    result = ttc(corridor(), trips=(), mw=LIMITS, actions=actions, mode=mode)
    assert (result.ttc, result.limit.element, result.actions) == (pytest.approx(900, abs=1), "tie", ("Open weak",))


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_line_in_reserve_is_closed_unless_it_is_out_for_work(mode):
    network = corridor(Line("spare", "North", "Edge", 100))
    network.update_lines(id="spare", connected1=False, connected2=False)
    given = {"trips": (), "mw": LIMITS, "actions": [Action("Close spare", closes=("spare",))], "mode": mode}
    assert ttc(network, **given).ttc == pytest.approx(300, abs=3)
    assert ttc(network, **given, outages=[Outage("spare")]).actions == ()


@pytest.mark.parametrize("mode", ["dc", "ac"])
def test_phase_shifter_takes_the_best_tap_of_its_range(mode):
    network = corridor()
    add_transformer(network, "shifter", "North", "Edge", taps=range(-5, 6))
    result = ttc(network, trips=(), mw=LIMITS, actions=[Action("Shift", shifter="shifter", taps=(-3, 3))], mode=mode)
    assert result.actions == ("Shift (tap 3)",)
    assert result.ttc > 400
    network.update_phase_tap_changers(id="shifter", tap=3)
    assert ttc(network, trips=(), mw=LIMITS, mode=mode).ttc == pytest.approx(result.ttc, abs=0.1)


def test_actions_that_only_help_together_are_found():
    network = corridor(Line("weak too", "North", "Edge", 100))
    actions = [Action(name, opens=(name,)) for name in ("weak", "weak too")]
    assert ttc(network, trips=(), mw=LIMITS | {"weak too": 100}, actions=actions).actions == ("weak", "weak too")


def test_action_that_cuts_off_supply_is_never_taken():
    network = corridor(Line("feeder", "Edge", "Town", 10), stations=[Station("Town", "EE", 80)])
    assert ttc(network, trips=(), mw=LIMITS, actions=[Action("Shed", opens=("feeder",))]).actions == ()


def test_redispatch_is_no_non_costly_action():
    with pytest.raises(InputError, match="neither the switching of a branch nor the tap"):
        ttc(corridor(), trips=(), mw=LIMITS, actions=[Action("Stop", opens=("North generation",))])
