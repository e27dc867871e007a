"""Prometheus metrics. They are read from the database at each scrape, so every process gives the same ones."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.db import Error as DatabaseError
from django.db.models import Count, F, Min
from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from calculations.fallback import FallbackKind
from coordination import registry
from coordination.operations import health
from coordination.operations.models import Heartbeat
from coordination.outbox.sending import waiting
from coordination.reports.models import Finding
from validation.models import Entry, Round


@dataclass(eq=False)
class Snapshot(Collector):
    now: datetime

    def collect(self) -> Iterator[Metric]:
        checks = GaugeMetricFamily("tieline_check_ok", "1 while a readiness check passes.", labels=["check"])
        for check in health.checks(self.now):
            checks.add_metric([check.name], not check.problem)
        yield checks
        try:
            yield from [self._deadlines(), self._fallbacks(), *self._outbox(), *self._scheduler(), *self._trail()]
        except DatabaseError:
            return  # The database's own check has said so.

    def _deadlines(self) -> Metric:
        metric = GaugeMetricFamily(
            "tieline_deadline_seconds",
            "Time to the earliest deadline that is not met yet; negative once it is overdue.",
            labels=["deadline", "rulebook", "border", "timeframe", "auction"],
        )
        current = Round.objects.filter(end__gt=self.now)
        unmet = {
            "proposal": ("proposal_due", Round.objects.filter(state=Round.State.AWAITING)),
            "close": ("closes_at", Round.objects.filter(state__in=Round.OPEN)),
            "delivery": ("deliver_by", current.filter(sent_at=None, deliver_by__isnull=False)),
            "firmness": ("firm_at", current.exclude(state=Round.State.FIRM).filter(firm_at__isnull=False)),
        }
        for name, (field, rounds) in unmet.items():
            earliest = rounds.values_list("rulebook", "border_id", "timeframe", "auction").annotate(at=Min(field))
            for *labels, at in earliest:
                metric.add_metric([name, *labels], (at - self.now).total_seconds())
        return metric

    def _fallbacks(self) -> Metric:
        metric = GaugeMetricFamily(
            "tieline_fallback_rounds", "Rounds, not yet past, whose values come from a fallback.", labels=["kind"]
        )
        rounds: Counter[str] = Counter()
        labels = Round.objects.filter(end__gt=self.now).values_list(
            F("outcome__fallback_records"), F("proposal__fallback_records")
        )
        for closed, proposed in labels:
            rounds.update({record["kind"] for record in (proposed or [] if closed is None else closed)})
        for kind in FallbackKind:
            metric.add_metric([kind.value], rounds[kind.value])
        return metric

    def _outbox(self) -> list[Metric]:
        size = GaugeMetricFamily("tieline_outbox_messages", "Messages waiting to be sent.", labels=["channel"])
        age = GaugeMetricFamily("tieline_outbox_age_seconds", "Age of the oldest waiting message.", labels=["channel"])
        rows = waiting().order_by().values_list("channel").annotate(Count("id"), Min("created_at"))
        found = {channel: (count, oldest) for channel, count, oldest in rows}
        for channel in sorted({*registry.channels(), *found}):
            count, oldest = found.get(channel, (0, self.now))
            size.add_metric([channel], count)
            age.add_metric([channel], (self.now - oldest).total_seconds())
        return [size, age]

    def _scheduler(self) -> list[Metric]:
        age = GaugeMetricFamily("tieline_scheduler_age_seconds", "Time since a lane last finished.", labels=["lane"])
        failed = GaugeMetricFamily("tieline_scheduler_failures", "Failures in a lane's last run.", labels=["lane"])
        for beat in Heartbeat.objects.order_by("lane"):
            age.add_metric([beat.lane], (self.now - (beat.finished_at or beat.started_at)).total_seconds())
            if beat.finished_at:
                failed.add_metric([beat.lane], len(beat.failed_steps))
        return [age, failed]

    def _trail(self) -> list[Metric]:
        head = Entry.objects.values_list("sequence", flat=True).last() or 0
        findings = Finding.objects.filter(cleared_at=None).count()
        return [
            GaugeMetricFamily("tieline_trail_entries", "The length of the trail. It must never fall.", value=head),
            GaugeMetricFamily("tieline_selfcheck_findings", "Differences from the trail that stand.", value=findings),
        ]
