"""Years of rounds in minutes.

A few periods of each shape are played for each border. Their rows are then copied to every period of that shape, with
their times and ids moved and their entries chained and signed anew. A delivered document keeps the dates that it was
played with.
"""

import json
import random
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property

from django.db import transaction

from calculations.market_time import day_start
from coordination.accounts.actors import actor_for
from coordination.accounts.models import Membership, Person
from coordination.demo import market
from coordination.exchange.models import Delivery
from coordination.exchange.round_documents import identifier
from coordination.inputs import supplying
from coordination.inputs.models import InputVersion, Supply
from coordination.notifications.kinds import Kind
from coordination.notifications.models import Notice, TrailPosition
from coordination.operations import rows
from coordination.schedule import calculating
from coordination.schedule.models import Calculation
from coordination.schedule.timetable import all_slots
from tests.benchmarks.playing import MODELS, last_ids, play, supply_standing
from validation.audit.keys import private_key
from validation.audit.receipts import canonical, digest, header, signed_message
from validation.models import Entry, Party, Reduction, Round
from validation.records import dump_instant

PLAYS_OF_A_DAY = 8
REFERRING_COLUMNS = ("recipe", "provenance", "payload", "mrid", "key")
"""Those whose text or JSON names other rows or instants."""
REFERENCES = {"id": Reduction, "calculation": Calculation, "delivery": Delivery, "versions": InputVersion}
REFERENCE = re.compile(rf'"({"|".join(REFERENCES)})":(\d+|\[[\d,]*\])')
INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
MRID = re.compile(r"AGREED_\w+?_\d{8}_(\d+)")
SALT = re.compile(r'(?<="salt":")\w+')


@dataclass
class Copy:
    """Rows to be stored: those that were played, how far they move, and their new ids."""

    played: dict
    shift: timedelta
    ids: dict

    def moved(self, model, row):
        return [self._value(model, field, row[field.attname]) for field in model._meta.concrete_fields]

    def _value(self, model, field, value):
        if field.primary_key or field.is_relation:
            return self._id(field.related_model or model, value)
        if isinstance(value, datetime):
            return value + self.shift
        if field.name == "day":
            return value + timedelta(days=round(self.shift / timedelta(days=1)))
        if field.name in REFERRING_COLUMNS and model is not Entry and value:
            return json.loads(self.retold(canonical(value)))
        return value

    def _id(self, model, played):
        return self.ids.get((model, played), played)

    def retold(self, text):
        """JSON with this copy's ids, instants and documents' names."""

        def reference(found):
            return re.sub(r"\d+", lambda number: str(self._id(REFERENCES[found[1]], int(number[0]))), found[0])

        text = MRID.sub(lambda found: identifier(self.rounds[int(found[1])], "AGREED"), text)
        text = INSTANT.sub(lambda found: dump_instant(datetime.fromisoformat(found[0]) + self.shift), text)
        return REFERENCE.sub(reference, text)

    @cached_property
    def rounds(self):
        return {row["id"]: Round(*self.moved(Round, row)) for row in self.played[Round]}

    @cached_property
    def digests(self):
        """Those that the trail keeps of calculations and supplies: each as played, and as it must be now."""
        found = [map(calculating.content_digest, self._both(Calculation, row)) for row in self.played[Calculation]]
        for supply in self.played[Supply]:
            own = (row for row in self.played[InputVersion] if row["supply_id"] == supply["id"])
            both = zip(*(self._both(InputVersion, row) for row in own), strict=True)
            found.append([supplying.content_digest(supply["salt"], versions) for versions in both])
        return [tuple(pair) for pair in found]

    def _both(self, model, row):
        return model(**row), model(*self.moved(model, row))


def before_all(first_day):
    return day_start(first_day) - timedelta(days=400)


@transaction.atomic
def fill(first_day, last_day):
    """Every party gets a person, named as in the tests' world: ast-1."""
    actors = {party.code: _actor(party) for party in Party.objects.all()}
    supply_standing(first_day - timedelta(days=366), actors, before_all(first_day))
    head = Entry.objects.last()
    copies = list(_plan(first_day, last_day, actors))
    events = [(entry["at"] + copy.shift, copy, entry) for copy in copies for entry in copy.played[Entry]]
    events.sort(key=lambda event: event[0])
    for sequence, (_, copy, entry) in enumerate(events, head.sequence + 1):
        copy.ids[Entry, entry["sequence"]] = sequence
    for model in MODELS:
        rows.insert(model, _columns(model), (copy.moved(model, row) for copy in copies for row in copy.played[model]))
    rows.insert(Entry, _columns(Entry), _chained(events, head))
    columns = ["key", "party_id", "kind", "title", "body", "url", "round_id", "created_at"]
    rows.insert(Notice, columns, _notices(events))
    TrailPosition.objects.all().delete()
    TrailPosition.objects.create(pk=1, sequence=head.sequence + len(events))
    rows.finish([*MODELS, Entry, Notice])


def _actor(party):
    username = f"{party.code.lower()}-1"
    name = f"{party.name} {'validator' if party.kind == 'tso' else 'desk'}"
    person = Person.objects.create(username=username, name=name, email=f"{username}@example.org")
    return actor_for(Membership.objects.create(person=person, party=party))


def _periods(first_day, last_day):
    """The slots and first day of each period, in the order of opening. A day's rounds build on each other."""
    daily = [slot for slot in all_slots() if slot.rulebook.name == market.RULEBOOK]
    periods = []
    for slots in (daily, *([slot] for slot in all_slots() if slot.rulebook.name == market.LONG_TERM)):
        day = slots[0].first_day(first_day)
        while day <= last_day:
            periods.append((slots, day))
            day = slots[0].following(day)
    return sorted(periods, key=lambda period: period[0][0].stage.opens.before(period[1]))


def _shape(slots, day):
    """Periods of one shape differ only by a shift in time."""
    instants = (
        instant
        for slot in slots
        for instant in (slot.stage.opens.before(day), slot.deadlines(day).closes_at, *slot.axis(day).edges)
    )
    return slots[0].name, tuple(instant - day_start(day) for instant in instants)


def _plan(first_day, last_day, actors):
    chance, last_id, plays = random.Random(1), last_ids(), {}
    periods = [(slots, day, _shape(slots, day)) for slots, day in _periods(first_day, last_day)]
    latest = {shape: day for _, day, shape in periods}

    def new_ids(played):
        ids = {}
        for model in MODELS:
            ids |= {(model, row["id"]): last_id[model] + count for count, row in enumerate(played[model], 1)}
            last_id[model] += len(played[model])
        return ids

    for slots, day, shape in periods:
        shift, supplied = day_start(day) - day_start(latest[shape]), None
        for border in market.BORDERS:
            kind = shape, border, chance.randrange(PLAYS_OF_A_DAY if len(slots) > 1 else 1)
            if kind not in plays:
                plays[kind] = play(slots, latest[shape], border, actors, chance)
            inputs, rounds = plays[kind]
            if supplied is None:
                supplied = Copy(inputs, shift, new_ids(inputs))
                yield supplied
            # Each play had the same inputs, though perhaps under other ids.
            pairs = zip(inputs[InputVersion], supplied.played[InputVersion], strict=True)
            read = {(InputVersion, own["id"]): supplied.ids[InputVersion, first["id"]] for own, first in pairs}
            yield Copy(rounds, shift, new_ids(rounds) | read)


def _columns(model):
    return [field.attname for field in model._meta.concrete_fields]


def _chained(events, head):
    previous, signer, columns = head.hash, private_key(head.key_id), _columns(Entry)
    for _, copy, row in events:
        entry = Entry(*copy.moved(Entry, row))
        text = copy.retold(SALT.sub(f"{entry.sequence:032x}", entry.content))
        for played, moved in copy.digests:
            text = text.replace(played, moved)
        entry.content, entry.previous = text, previous
        previous = entry.hash = digest(canonical(header(entry)))
        entry.signature = signer.sign(signed_message(entry.hash)).hex()
        yield [getattr(entry, column) for column in columns]


def _notices(events):
    """The two notices that every round gives each of its parties."""
    kinds = {"proposal.published": Kind.PUBLISHED, "round.closed": Kind.CLOSED}
    for at, copy, entry in events:
        if kind := kinds.get(entry["action"]):
            round_, key = copy.rounds[entry["round_id"]], f"entry-{copy.ids[Entry, entry['sequence']]}"
            for party in (round_.calculator_id, *round_.validators):
                title = f"{round_.border_id} {round_.label}: {kind.label}"
                yield key, party, kind.value, title, "", round_.get_absolute_url(), round_.pk, at
