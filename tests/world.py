"""A region with a person in every party, and short ways to get a round into any state."""

from datetime import date, datetime, time, timedelta

from django.test import Client

from calculations.market_time import CET, QUARTER_HOUR, Axis
from calculations.series import Series
from calculations.table import Key, directions
from coordination import clock
from coordination.accounts.actors import actor_for
from coordination.accounts.models import Membership, Person
from validation.actors import SYSTEM
from validation.closing import close_at_deadline
from validation.firmness import make_firm, mark_sent
from validation.limits import Limit
from validation.models import Party, Round
from validation.proposals import publish_proposal
from validation.reasons import Reason
from validation.region import set_up_region
from validation.responses import accept_proposal, give_own_values
from validation.rounds import Deadlines, open_round

DAY = date(2026, 11, 11)
AUTUMN = date(2026, 10, 25)
SPRING = date(2026, 3, 29)

REASON = Reason(
    category="thermal",
    limit_at_risk="Permanent limit of Tartu-Valmiera",
    justification="The line overloads if Tsirguliina-Valmiera trips.",
    elements=("Tartu-Valmiera",),
    contingencies=("Tsirguliina-Valmiera",),
)


def cet(day, wall_clock, fold=0):
    """cet(DAY, "08:00"); "24:00" is the end of the day."""
    if wall_clock == "24:00":
        return cet(day + timedelta(days=1), "00:00")
    return datetime.combine(day, time.fromisoformat(wall_clock).replace(fold=fold), CET)


def eve(wall_clock, day=DAY):
    """A time on the day before delivery."""
    return cet(day - timedelta(days=1), wall_clock)


def flat_values(axis, border="EE-LV", **megawatts):
    megawatts = megawatts or {"TTC": 900, "NTC": 850, "ATC": 750}
    return {
        Key(quantity, direction): Series.constant(axis, value)
        for quantity, value in megawatts.items()
        for direction in directions(border)
    }


class World:
    """Every step takes the time from the clock, which starts at 08:30 on the eve of DAY, and returns the round anew."""

    def __init__(self, stopped):
        self._stopped = stopped
        set_up_region(actor=SYSTEM, now=self.now)

    @property
    def now(self):
        return clock.now()

    def at(self, instant):
        self._stopped.now = instant
        return self.now

    def membership(self, party, number=1):
        username = f"{party.lower()}-{number}"
        if found := Membership.objects.select_related("person", "party").filter(person__username=username).first():
            return found
        row = Party.objects.get(code=party)
        name = f"{row.name} {'validator' if row.kind == 'tso' else 'desk'}" + (f" {number}" if number > 1 else "")
        person = Person.objects.create(username=username, name=name, email=f"{username}@example.org")
        return Membership.objects.create(person=person, party=row)

    def person(self, party, number=1):
        return self.membership(party, number).person

    def actor(self, party, number=1):
        return actor_for(self.membership(party, number))

    def client(self, party, number=1, **options):
        client = Client(**options)
        client.force_login(self.person(party, number))
        return client

    def opened(self, border="EE-LV", day=DAY, resolution=QUARTER_HOUR):
        """A day-ahead round with the default timetable. The clock moves to the time that its proposal is due."""
        return open_round(
            rulebook="baltic-ccm",
            border=border,
            timeframe="day-ahead",
            axis=Axis.of_day(day, resolution),
            deadlines=Deadlines(*(eve(when, day) for when in ("08:30", "09:15", "09:30", "11:00"))),
            actor=SYSTEM,
            now=self.at(eve("08:30", day)),
        )

    def published(self, border="EE-LV", day=DAY, **megawatts):
        round_ = self.opened(border, day)
        return self.publish(round_, flat_values(round_.axis, border, **megawatts))

    def publish(self, round_, values, **options):
        publish_proposal(round_id=round_.pk, values=values, actor=self.actor("RCC"), now=self.now, **options)
        return self.reload(round_)

    def limit(self, round_, value=700, start="08:00", end="12:00", quantity="NTC", direction=None, reason=REASON):
        period = cet(round_.day, start), cet(round_.day, end)
        return Limit.flat(round_.axis, quantity, direction or round_.directions[0], *period, value, reason)

    def accept(self, round_, party):
        accept_proposal(round_id=round_.pk, revision=round_.revision, actor=self.actor(party), now=self.now)
        return self.reload(round_)

    def give(self, round_, party, *limits):
        give_own_values(
            round_id=round_.pk, revision=round_.revision, limits=limits, actor=self.actor(party), now=self.now
        )
        return self.reload(round_)

    def reduce(self, round_, party, *arguments, **options):
        """By default the NTC of the first direction, to 700 MW from 08:00 to 12:00."""
        return self.give(round_, party, self.limit(round_, *arguments, **options))

    def close(self, round_, **options):
        """The clock moves to the deadline."""
        close_at_deadline(round_id=round_.pk, actor=SYSTEM, now=self.at(self.reload(round_).closes_at), **options)
        return self.reload(round_)

    def send(self, round_):
        mark_sent(round_id=round_.pk, version=round_.outcome.version, actor=SYSTEM, now=self.now)
        return self.reload(round_)

    def firm(self, round_):
        """Close and send the round. The clock moves to the firmness deadline."""
        round_ = self.send(self.close(round_))
        make_firm(round_id=round_.pk, actor=SYSTEM, now=self.at(round_.firm_at))
        return self.reload(round_)

    @staticmethod
    def reload(round_):
        return Round.objects.get(pk=round_.pk)
