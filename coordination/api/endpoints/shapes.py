"""How rounds and their parts are shown."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calculations.fallback import FallbackKind
from coordination.api.serializers import (
    ExactField,
    InstantField,
    LimitSerializer,
    ReasonSerializer,
    SeriesSerializer,
    Shape,
    show_values,
)
from validation import access
from validation.answers import Status, answers
from validation.models import Curtailment, Outcome, Proposal, ReopenRequest, Response, Round, StandingLimit


class FallbackLabelSerializer(Shape):
    kind = serializers.ChoiceField([(kind.value, kind.label) for kind in FallbackKind])
    area = serializers.CharField()
    quantity = serializers.CharField(allow_blank=True, help_text="Empty unless it concerns one quantity alone.")
    start = InstantField()
    end = InstantField()
    basis = serializers.CharField(allow_blank=True)


class PublishedSerializer(serializers.ModelSerializer[Any]):
    values = serializers.SerializerMethodField()
    fallbacks = FallbackLabelSerializer(many=True)

    @extend_schema_field(SeriesSerializer(many=True))
    def get_values(self, published: Proposal | Outcome) -> list[dict[str, Any]]:
        return show_values(published.values_on(published.round.axis))


class ProposalSerializer(PublishedSerializer):
    class Meta:
        model = Proposal
        fields = read_only_fields = (
            *("revision", "origin", "note", "author", "created_at", "provenance", "fallbacks", "values"),
        )


class OutcomeSerializer(PublishedSerializer):
    answers = serializers.DictField(child=serializers.ChoiceField(Status.choices))

    class Meta:
        model = Outcome
        fields = read_only_fields = ("version", "revision", "cause", "created_at", "answers", "fallbacks", "values")


class RoundSerializer(serializers.ModelSerializer[Round]):
    border = serializers.CharField(source="border_id")
    directions = serializers.ListField(child=serializers.CharField())
    chain = serializers.ListField(child=serializers.CharField(), help_text="What a TSO may lower; the last is offered.")
    calculator = serializers.CharField(source="calculator_id", allow_null=True)
    validators = serializers.ListField(child=serializers.CharField())  # type: ignore[assignment]
    sight = serializers.SerializerMethodField(help_text="How much of the round the caller's party sees.")
    revision = serializers.SerializerMethodField(help_text="0 before the first proposal; null without full sight.")

    class Meta:
        model = Round
        fields: tuple[str, ...] = (
            *("id", "rulebook", "border", "directions", "timeframe", "auction", "label", "day", "start", "end"),
            *("resolution", "chain", "calculator", "validators", "state", "sight", "revision"),
            *("proposal_due", "closes_at", "deliver_by", "firm_at", "sent_at"),
        )
        read_only_fields = fields

    def in_full(self, round_: Round) -> bool:
        return access.sight(self.context["actor"], round_) is access.Sight.FULL

    @extend_schema_field(serializers.ChoiceField(["delivered", "coordinated", "full"]))
    def get_sight(self, round_: Round) -> str:
        return access.sight(self.context["actor"], round_).name.lower()

    def get_revision(self, round_: Round) -> int | None:
        return round_.revision if self.in_full(round_) else None


class RoundAnswerSerializer(Shape):
    party = serializers.CharField()
    status = serializers.ChoiceField(Status.choices)
    awaited = serializers.BooleanField()
    outdated = serializers.BooleanField(help_text="A value rose after the party answered.")
    unapproved = serializers.BooleanField()


class RoundDetailSerializer(RoundSerializer):
    proposal = serializers.SerializerMethodField(help_text="The current revision; null without full sight.")
    answers = serializers.SerializerMethodField(help_text="Empty without full sight.")
    version = serializers.SerializerMethodField(help_text="The version of `coordinated`; null before the close.")
    coordinated = serializers.SerializerMethodField(help_text="What stands; for a market operator, what was delivered.")

    class Meta(RoundSerializer.Meta):
        fields = (*RoundSerializer.Meta.fields, "proposal", "answers", "version", "coordinated")

    @extend_schema_field(ProposalSerializer(allow_null=True))
    def get_proposal(self, round_: Round) -> Any:
        return ProposalSerializer(round_.proposal).data if round_.proposal and self.in_full(round_) else None

    @extend_schema_field(RoundAnswerSerializer(many=True))
    def get_answers(self, round_: Round) -> Any:
        return RoundAnswerSerializer(answers(round_).values(), many=True).data if self.in_full(round_) else []

    def get_version(self, round_: Round) -> int | None:
        outcome = access.visible_outcome(self.context["actor"], round_)
        return outcome.version if outcome else None

    @extend_schema_field(SeriesSerializer(many=True))
    def get_coordinated(self, round_: Round) -> list[dict[str, Any]]:
        return show_values(access.visible_values(self.context["actor"], round_))


class WithLimitsSerializer(serializers.ModelSerializer[Any]):
    party = serializers.CharField(source="party_id")
    limits = serializers.SerializerMethodField()

    @extend_schema_field(LimitSerializer(many=True))
    def get_limits(self, holder: Response | ReopenRequest | Curtailment) -> Any:
        return LimitSerializer(holder.limits_on(holder.round.axis), many=True).data


_APPROVAL = ("author", "created_at", "needs_approval", "approved_by", "approved_at")


class ResponseSerializer(WithLimitsSerializer):
    receipt = serializers.IntegerField(source="entry_id", help_text="The sequence number of its receipt.")

    class Meta:
        model = Response
        fields = read_only_fields = (
            *("id", "party", "version", "revision", "source", "verdict", "current", *_APPROVAL, "receipt", "limits"),
        )


class ReopeningSerializer(WithLimitsSerializer):
    class Meta:
        model = ReopenRequest
        fields = read_only_fields = (
            *("id", "party", "author", "created_at", "state", "decided_by", "decided_at", "decision_note", "limits"),
        )


class RoundCurtailmentSerializer(WithLimitsSerializer):
    depth_mw = ExactField()
    lost_mwh = ExactField()

    class Meta:
        model = Curtailment
        fields = read_only_fields = (
            *("id", "party", "ground", "justification", "start", "end", "depth_mw", "lost_mwh"),
            *("author", "created_at", "limits"),
        )


class StandingLimitSerializer(serializers.ModelSerializer[StandingLimit]):
    party = serializers.CharField(source="party_id")
    border = serializers.CharField(source="border_id")
    value = ExactField()
    reason = ReasonSerializer()

    class Meta:
        model = StandingLimit
        fields = read_only_fields = (
            *("id", "party", "border", "direction", "quantity", "value", "start", "end", "reason"),
            *(*_APPROVAL, "withdrawn_at"),
        )
