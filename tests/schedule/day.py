"""A region cut down to the borders under test, with short ways to supply inputs and to let time pass."""

from datetime import timedelta
from decimal import Decimal

from calculations.market_time import HOUR, Axis
from calculations.series import Series
from calculations.table import Key, Table, directions
from coordination.inputs.supplying import supply_inputs
from coordination.notifications.models import Notice
from coordination.schedule.advance import advance
from coordination.schedule.editing import edit_slot
from coordination.schedule.plugin import PLUGIN
from tests.world import DAY, cet, eve
from validation.actors import SYSTEM
from validation.firmness import mark_sent
from validation.models import Duty, Round


class Day:
    def __init__(self, world, *borders, rulebook="baltic-ccm", day=DAY, long_term=False):
        self.world, self.rulebook, self.border, self.day = world, rulebook, borders[0], day
        Duty.objects.exclude(rulebook__in=[rulebook, *["baltic-long-term"] * long_term], border__in=borders).delete()
        world.at(eve("07:00", day))

    def tick(self, when=None):
        """Run the scheduler's own steps at an instant, or at a time on the eve, and deliver what has closed."""
        now = self.world.at(eve(when, self.day) if isinstance(when, str) else when or self.world.now)
        advance(now, steps=PLUGIN.steps, strict=True)
        self.deliver()

    def deliver(self):
        for round_ in Round.objects.filter(state="coordinated", deliver_by__isnull=False).select_related("outcome"):
            if round_.sent_outcome_id != round_.outcome_id:
                mark_sent(round_id=round_.pk, version=round_.outcome.version, actor=SYSTEM, now=self.world.now)

    def ticks(self, *times):
        for when in times:
            self.tick(when)

    def supply(self, party, quantity, value, areas=None, *, start="00:00", end="24:00", day=None, **options):
        """One value, in both directions unless `areas` are named."""
        day = day or self.day
        axis = Axis.between(cet(day, start), cet(day, end), HOUR)
        areas = [areas] if isinstance(areas, str) else areas or directions(self.border)
        table = Table({Key(quantity, area): Series.constant(axis, value) for area in areas})
        actor = self.world.actor(party)
        return supply_inputs(rulebook=self.rulebook, table=table, actor=actor, now=self.world.now, **options)

    def inputs(self, ttc=900, day=None):
        """All that EE-LV needs: an NTC of 850 MW and an ATC of 750 MW."""
        for quantity, value in (("TTC", ttc), ("TRM", 50), ("AABC", 100)):
            self.supply("RCC", quantity, value, day=day)

    def results(self, there=200, back=0, **options):
        for direction, value in zip(directions(self.border), (there, back), strict=True):
            self.supply("NEMO", "AAC", value, direction, **options)

    def round(self, name="day-ahead", day=None):
        rounds = Round.objects.filter(border=self.border, day=day or self.day)
        return rounds.get(auction=name) if name[0].isupper() else rounds.get(timeframe=name, auction="")

    def set(self, name="day-ahead", **settings):
        edit_slot(rulebook=self.rulebook, name=name, actor=self.world.actor("ADMIN"), now=self.world.now, **settings)

    def value(self, name, quantity, at="10:00", direction=0, proposed=False):
        round_ = self.round(name)
        values = round_.proposed if proposed else round_.coordinated
        return values[Key(quantity, round_.directions[direction])][round_.axis.index(cet(self.day, at))]

    def later(self, minutes):
        self.tick(self.world.now + timedelta(minutes=minutes))


def distinct(values, quantity, area="EE>LV"):
    return {None if value is None else Decimal(value) for value in values[Key(quantity, area)]}


def kinds(published):
    return {label.kind.value for label in published.fallbacks}


def told(party):
    return list(Notice.objects.filter(party=party).order_by("id").values_list("title", flat=True))
