"""Years of rounds in a minute.

Each kind of round is played once through the real functions and rolled back. Its rows are then copied to every
period of the same shape, with their times moved and their entries chained and signed anew.
"""

import random
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from django.db import transaction

from calculations.market_time import day_start
from calculations.series import Series
from calculations.table import Key
from coordination.accounts.actors import actor_for
from coordination.accounts.models import Membership, Person
from coordination.notifications.kinds import Kind
from coordination.notifications.models import Notice, TrailPosition
from coordination.operations import rows
from coordination.schedule.timetable import all_slots
from tests.world import REASON
from validation.actors import SYSTEM
from validation.audit.keys import private_key
from validation.audit.receipts import canonical, digest, header, signed_message
from validation.closing import close_at_deadline
from validation.firmness import make_firm, mark_sent
from validation.limits import Limit
from validation.models import Entry, Outcome, Party, Proposal, Reduction, Response, Round
from validation.proposals import publish_proposal
from validation.reasons import Category
from validation.records import dump_instant
from validation.responses import accept_proposal, give_own_values
from validation.rounds import open_round

RULEBOOKS = ("baltic-ccm", "baltic-long-term")
TYPICAL_NTC = {"EE-LV": 800, "LV-LT": 900, "EE-FI": 1016, "LT-SE4": 700, "LT-PL": 175}
STORIES = {("accepts", "accepts"): 78, ("accepts", "silent"): 10, ("reduces", "accepts"): 6}
STORIES |= {("accepts", "reduces"): 5, ("reduces", "reduces"): 1}
MODELS = (Round, Proposal, Response, Outcome, Reduction)
INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ")
REDUCTION_ID = re.compile(r'(?<="id":)\d+')
SALT = re.compile(r'(?<="salt":")\w+')


@dataclass
class Copy:
    """A round to be stored: the rows of the played one, how far they move, and their new ids."""

    played: dict
    shift: timedelta
    ids: dict


def before_all(first_day):
    return day_start(first_day) - timedelta(days=400)


@transaction.atomic
def fill(first_day, last_day):
    """Every party gets a person, named as in the tests' world: ast-1."""
    actors = {party.code: _actor(party) for party in Party.objects.all()}
    copies = list(_plan(first_day, last_day, actors))
    head = Entry.objects.last()
    events = [(entry["at"] + copy.shift, copy, entry) for copy in copies for entry in copy.played[Entry]]
    events.sort(key=lambda event: event[0])
    for sequence, (_, copy, entry) in enumerate(events, head.sequence + 1):
        copy.ids[Entry, entry["sequence"]] = sequence
    for model in MODELS:
        rows.insert(model, _columns(model), (_moved(model, row, copy) for copy in copies for row in copy.played[model]))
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


def _plan(first_day, last_day, actors):
    chance = random.Random(1)
    periods = []
    for slot in (slot for slot in all_slots() if slot.rulebook.name in RULEBOOKS):
        day = slot.first_day(first_day)
        while day <= last_day:
            periods.append((slot.stage.opens.before(day), slot, day))
            day = slot.following(day)
    played, last_id = {}, Counter()
    for opens, slot, day in sorted(periods, key=lambda period: period[0]):
        axis, deadlines = slot.axis(day), slot.deadlines(day)
        shape = tuple(instant - axis.start for instant in (opens, deadlines.closes_at, *axis.edges))
        for border in TYPICAL_NTC:
            [story] = chance.choices(list(STORIES), list(STORIES.values()))
            kind = slot.name, border, story, shape
            if kind not in played:
                played[kind] = _captured(slot, day, border, story, actors, chance)
            copy = Copy(played[kind], axis.start - played[kind][Round][0]["start"], {})
            for model in MODELS:
                for row in copy.played[model]:
                    last_id[model] += 1
                    copy.ids[model, row["id"]] = last_id[model]
            yield copy


def _captured(*arguments):
    with transaction.atomic():
        round_id = _play(*arguments)
        found = defaultdict(list, {Round: list(Round.objects.filter(pk=round_id).values())})
        for model in (*MODELS[1:], Entry):
            found[model] = list(model.objects.filter(round=round_id).values())
        transaction.set_rollback(True)
    return found


def _play(slot, day, border, story, actors, chance):
    stage, axis, deadlines = slot.stage, slot.axis(day), slot.deadlines(day)
    round_ = open_round(
        rulebook=slot.rulebook.name,
        border=border,
        timeframe=stage.timeframe,
        auction=stage.auction,
        label=stage.label,
        axis=axis,
        deadlines=deadlines,
        actor=SYSTEM,
        now=stage.opens.before(day),
    )
    typical, values = TYPICAL_NTC[border], {}
    for direction in round_.directions:
        steps = [typical - chance.randrange(typical // 10) for _ in range(axis.length // 8 + 1)]
        ntc = Series.of(axis, [steps[position // 8] for position in range(axis.length)])
        derived = {"TTC": ntc + 50, "NTC": ntc, "ATC": ntc - typical // 10}
        values |= {Key(quantity, direction): derived[quantity] for quantity in round_.chain}
    now = deadlines.proposal_due
    publish_proposal(round_id=round_.pk, values=values, actor=actors["RCC"], now=now)
    for party, answer in zip(round_.validators, story, strict=True):
        now += timedelta(minutes=7)
        given = {"round_id": round_.pk, "revision": 1, "actor": actors[party], "now": now}
        if answer == "accepts":
            accept_proposal(**given)
        elif answer == "reduces":
            first = chance.randrange(axis.length)
            period = axis.edges[first], axis.edges[min(first + chance.randrange(4, 24), axis.length)]
            reason = replace(REASON, category=chance.choice(Category.values))
            value = typical * chance.randrange(50, 85) // 100
            limit = Limit.flat(axis, "NTC", chance.choice(round_.directions), *period, value, reason)
            give_own_values(limits=[limit], **given)
    close_at_deadline(round_id=round_.pk, actor=SYSTEM, now=deadlines.closes_at)
    if deadlines.deliver_by:
        mark_sent(round_id=round_.pk, version=1, actor=SYSTEM, now=deadlines.closes_at + timedelta(seconds=2))
    if deadlines.firm_at:
        make_firm(round_id=round_.pk, actor=SYSTEM, now=deadlines.firm_at)
    return round_.pk


def _columns(model):
    return [field.attname for field in model._meta.concrete_fields]


def _moved(model, row, copy):
    moved = []
    for field in model._meta.concrete_fields:
        value = row[field.attname]
        if field.primary_key or field.is_relation:
            value = copy.ids.get((field.related_model or model, value), value)
        elif isinstance(value, datetime):
            value += copy.shift
        elif field.name == "day":
            value += timedelta(days=round(copy.shift / timedelta(days=1)))
        moved.append(value)
    return moved


def _chained(events, head):
    previous, signer, columns = head.hash, private_key(head.key_id), _columns(Entry)
    for _, copy, row in events:
        entry = Entry(*_moved(Entry, row, copy))
        entry.content, entry.previous = _content(entry, copy), previous
        previous = entry.hash = digest(canonical(header(entry)))
        entry.signature = signer.sign(signed_message(entry.hash)).hex()
        yield [getattr(entry, column) for column in columns]


def _content(entry, copy):
    text = SALT.sub(f"{entry.sequence:032x}", entry.content)
    text = REDUCTION_ID.sub(lambda found: str(copy.ids[Reduction, int(found[0])]), text)
    return INSTANT.sub(lambda found: dump_instant(datetime.fromisoformat(found[0]) + copy.shift), text)


def _notices(events):
    """The two notices that every round gives each of its parties."""
    kinds = {"proposal.published": Kind.PUBLISHED, "round.closed": Kind.CLOSED}
    for at, copy, entry in events:
        if kind := kinds.get(entry["action"]):
            round_ = copy.played[Round][0]
            round_id, key = copy.ids[Round, round_["id"]], f"entry-{copy.ids[Entry, entry['sequence']]}"
            for party in (round_["calculator_id"], *round_["validators"]):
                title = f"{round_['border_id']} {round_['label']}: {kind.label}"
                yield key, party, kind.value, title, "", f"/rounds/{round_id}/", round_id, at
