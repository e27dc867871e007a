"""The self-check: is what is stored still what the trail says?"""

from collections.abc import Callable, Collection, Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import islice

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from coordination.inputs.models import InputVersion
from coordination.notifications.kinds import Kind
from coordination.notifications.notices import notify, parties_of_kind
from coordination.reports.evidence.comparing import (
    check_columns,
    compare_entries,
    compare_rounds,
    compare_supplies,
    compare_what_was_stored,
)
from coordination.reports.evidence.differences import Difference
from coordination.reports.evidence.export import stored_lines
from coordination.reports.evidence.grid_files import compare_contents
from coordination.reports.evidence.registers import REGISTERS, compare_register
from coordination.reports.models import Finding, SelfCheck
from coordination.reports.verifier.bundle import Walk
from coordination.reports.verifier.chain import Failure
from validation.actors import SYSTEM, Actor
from validation.audit.trail import lock_trail, record
from validation.models import Entry, Party, Round

EVERY = timedelta(minutes=10)
SWEEP_EVERY = timedelta(days=1)
ROUNDS_A_RUN = 400
ENTRIES_A_RUN = 3000
MOST_FINDINGS = 50

REWRITTEN = "trail", "an entry that an earlier self-check saw is gone or has another hash."


def visible_findings(actor: Actor) -> QuerySet[Finding]:
    """The differences that still stand. They may be about any border, so a TSO learns only that there are some."""
    entitled = actor.kind in (Party.Kind.ADMINISTRATION, Party.Kind.CALCULATOR, Party.Kind.REGULATOR)
    return Finding.objects.filter(cleared_at=None) if entitled else Finding.objects.none()


def check_everything() -> list[str]:
    """Verify the whole stored trail, recompute every round and compare every table. It writes nothing.

    The result is empty if all is sound. It is safe while others write, and needs no private key.
    """
    state, head = SelfCheck.objects.first() or SelfCheck(), _head()
    found = [
        *_checkpoint(state),
        *_whole_trail(head),
        *_confirmed_registers(),
        *islice(compare_contents(), MOST_FINDINGS),
    ]
    for first in range(1, head + 1, ENTRIES_A_RUN):
        found += compare_what_was_stored(first, min(first + ENTRIES_A_RUN - 1, head))
    after = 0
    while (numbers := _rounds_after(after)) and len(found) < MOST_FINDINGS:
        found += _confirmed_rounds(numbers)
        after = numbers[-1]
    return [str(Finding(subject=subject, message=message)) for subject, message in found]


def _head() -> int:
    return Entry.objects.values_list("pk", flat=True).last() or 0


def _whole_trail(head: int) -> Iterator[Difference]:
    walk = Walk({})
    try:
        for batch in stored_lines(1, head):
            for entry, line in batch:
                walk.step(line)
                check_columns(entry)
    except Failure as failure:
        yield f"entry {failure.entry}", failure.cause


def _checkpoint(state: SelfCheck) -> list[Difference]:
    return [REWRITTEN] if state.head and not Entry.objects.filter(pk=state.head, hash=state.head_hash).exists() else []


def _rounds_after(number: int) -> list[int]:
    """From the trail as well as the table, since a round may have been removed from either."""
    stored = Round.objects.filter(pk__gt=number).order_by("pk").values_list("pk", flat=True)[:ROUNDS_A_RUN]
    recorded = Entry.objects.filter(round__gt=number).order_by("round_id").values_list("round_id", flat=True).distinct()
    return sorted({*stored, *filter(None, recorded[:ROUNDS_A_RUN])})[:ROUNDS_A_RUN]


def _confirmed(compare: Callable[[], Iterator[Difference]]) -> list[Difference]:
    """A change that commits between two reads looks like a difference, so each is looked at again under the lock."""
    if not any(compare()):
        return []
    with transaction.atomic():
        lock_trail()
        return list(islice(compare(), MOST_FINDINGS))


def _confirmed_registers() -> list[Difference]:
    return [found for subject in REGISTERS for found in _confirmed(partial(compare_register, subject))]


def _confirmed_rounds(numbers: Collection[int]) -> list[Difference]:
    subjects = list(dict.fromkeys(subject for subject, _ in compare_rounds(numbers)))
    suspects = _numbers(subjects[:MOST_FINDINGS], "round")
    return _confirmed(lambda: compare_rounds(suspects))


def _numbers(subjects: Collection[str], kind: str) -> list[int]:
    return [int(subject.split()[1]) for subject in subjects if subject.startswith(f"{kind} ")]


def run_self_check(now: datetime) -> None:
    """One run, if it is due: what is new or still matters to the market, and the next slice of everything older."""
    state, _ = SelfCheck.objects.get_or_create(pk=1)
    if state.started_at and abs(now - state.started_at) < EVERY:
        return
    if not SelfCheck.objects.filter(pk=1, started_at=state.started_at).update(started_at=now):
        return
    earlier = list(Finding.objects.filter(cleared_at=None))
    subjects = {finding.subject for finding in earlier}
    found, head = _checkpoint(state), _head()
    seen = min(state.head, head)
    state.head = min(head, seen + ENTRIES_A_RUN)
    live = Round.objects.filter(end__gt=now - timedelta(days=1)).values_list("pk", flat=True)
    swept_entries, swept_rounds = _next_slice(state, seen, head, now)
    for first, last in ((seen + 1, state.head), swept_entries, *((at, at) for at in _numbers(subjects, "entry"))):
        found += islice(compare_entries(first, last), MOST_FINDINGS)
    found += _confirmed_rounds({*live, *swept_rounds, *_numbers(subjects, "round")})
    needed = InputVersion.objects.filter(needed_until__gt=now).values_list("supply__entry", flat=True)
    found += compare_supplies(Entry.objects.filter(pk__in=set(needed)))
    found += _confirmed_registers()
    state.head_hash = Entry.objects.filter(pk=state.head).values_list("hash", flat=True).first() or ""
    state.started_at = state.finished_at = now
    with transaction.atomic():
        lock_trail()
        state.save()
        _report(list(dict.fromkeys(found)), earlier, now)


def _next_slice(state: SelfCheck, seen: int, head: int, now: datetime) -> tuple[tuple[int, int], list[int]]:
    """Move the daily sweep on, and give the entries and rounds that it passes."""
    if state.sweep_entry is None:
        if state.sweep_started_at and now - state.sweep_started_at < SWEEP_EVERY:
            return (1, 0), []
        state.sweep_started_at, state.sweep_entry, state.sweep_round = now, 0, 0
    entries = state.sweep_entry + 1, min(state.sweep_entry + ENTRIES_A_RUN, seen)
    rounds = _rounds_after(state.sweep_round)
    state.sweep_entry, state.sweep_round = entries[1], max(rounds, default=state.sweep_round)
    if entries[1] == seen and state.head == head and len(rounds) < ROUNDS_A_RUN:
        state.sweep_entry, state.sweep_finished_at = None, now
    return entries, rounds


def _report(found: list[Difference], earlier: list[Finding], now: datetime) -> None:
    """Raise the alarm once for each difference, and clear those that are gone. A rewritten trail never is."""
    found = [(subject, message[:300]) for subject, message in found]
    known = {(finding.subject, finding.message): finding.pk for finding in earlier}
    if len(found) < MOST_FINDINGS:
        gone = [pk for difference, pk in known.items() if difference not in (*found, REWRITTEN)]
        Finding.objects.filter(pk__in=gone).update(cleared_at=now)
    new = [
        Finding(subject=subject, message=text, found_at=now) for subject, text in found if (subject, text) not in known
    ]
    if not new:
        return
    findings = [str(finding) for finding in Finding.objects.bulk_create(new)]
    receipt = record("selfcheck.failed", actor=SYSTEM, at=now, data={"findings": findings})
    notify(
        Kind.ALARM,
        key=f"self-check-{receipt.sequence}",
        parties=parties_of_kind(Party.Kind.ADMINISTRATION, Party.Kind.CALCULATOR),
        title="The self-check found stored data that differs from the trail",
        body="\n".join(findings[:10]),
        url=reverse("reports:evidence"),
        now=now,
    )
