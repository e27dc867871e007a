"""What must reach the intraday rounds, however their proposal comes."""

from coordination.exchange import intake
from coordination.exchange.originals import Incoming
from tests.exchange.systems import capacity
from tests.schedule.test_intraday import afternoon, day_ahead
from tests.world import flat_values
from validation.closing import close_early


def test_a_reduction_holds_in_a_proposal_from_a_file_that_is_closed_before_the_next_tick(day):
    day.set("IDA1", publishes_by_itself=False)
    day_ahead(day, 700)
    day.tick("13:00")
    world, round_ = day.world, day.round("IDA1")
    rcc = {"round_id": round_.pk, "actor": world.actor("RCC"), "now": world.now}
    file = Incoming("proposal.xml", capacity("RCC", flat_values(round_.axis), process="A40"))
    intake.publish_file(file=file, reading=intake.read(file, round_), **rcc)
    for party in round_.validators:
        world.accept(day.round("IDA1"), party)
    close_early(**rcc)
    assert afternoon(day, "IDA1") == 700
