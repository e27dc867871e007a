"""Notices, preferences, webhooks and comments in the REST API."""

from typing import Any

from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.api.base import Endpoint
from coordination.api.serializers import DoneSerializer, Shape
from coordination.notifications import reading, webhooks
from coordination.notifications.comments import MAX_LENGTH, add_comment
from coordination.notifications.forms import LARGEST_ID
from coordination.notifications.kinds import Kind
from coordination.notifications.models import Comment, Notice, Webhook
from validation.models import Party


class NoticeSerializer(serializers.ModelSerializer):
    class Meta:
        model = Notice
        fields = ["id", "kind", "title", "body", "url", "round", "created_at"]


class NoticeChoiceSerializer(Shape):
    kind = serializers.ChoiceField(Kind.choices)
    ways = serializers.ListField(child=serializers.ChoiceField(reading.WAYS), max_length=len(reading.WAYS))


class NoticePreferencesSerializer(Shape):
    choices = serializers.ListField(child=NoticeChoiceSerializer(), max_length=len(Kind), required=False)
    acknowledged = serializers.IntegerField(
        min_value=0, max_value=LARGEST_ID, required=False, help_text="The last notice acknowledged."
    )


class CommentSerializer(serializers.ModelSerializer):
    class Meta:
        model = Comment
        fields = ["id", "party", "author", "text", "created_at"]


class NewCommentSerializer(Shape):
    text = serializers.CharField(max_length=MAX_LENGTH)


class NewWebhookSerializer(Shape):
    party = serializers.CharField(max_length=24, source="party_id")
    url = serializers.CharField(max_length=300)
    kinds = serializers.ListField(child=serializers.ChoiceField(Kind.choices), min_length=1, max_length=len(Kind))


class WebhookSerializer(NewWebhookSerializer):
    id = serializers.IntegerField()
    confirmed = serializers.SerializerMethodField()

    def get_confirmed(self, webhook: Webhook) -> bool:
        return bool(webhook.secret)


class WebhookAddedSerializer(DoneSerializer):
    id = serializers.IntegerField()


class WebhookConfirmedSerializer(DoneSerializer):
    secret = serializers.CharField(help_text="The key of the HMAC in Tieline-Signature.")


class Notices(Endpoint):
    @extend_schema(summary="List your notices, newest first", responses=NoticeSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(NoticeSerializer, reading.notices_for(reading.preferences_of(self.actor)))


class NoticePreferences(Endpoint):
    @extend_schema(summary="Show how you are told of each kind of notice", responses=NoticePreferencesSerializer)
    def get(self, request: Request) -> Response:
        return Response(self._preferences())

    @extend_schema(
        summary="Choose how you are told, or acknowledge notices",
        request=NoticePreferencesSerializer,
        responses=NoticePreferencesSerializer,
    )
    def post(self, request: Request) -> Response:
        data = self.read(NoticePreferencesSerializer)
        reading.choose(actor=self.actor, choices={each["kind"]: each["ways"] for each in data.get("choices", [])})
        reading.acknowledge(actor=self.actor, up_to=data.get("acknowledged", 0))
        return Response(self._preferences())

    def _preferences(self) -> dict[str, Any]:
        chosen = reading.preferences_of(self.actor)
        choices = [{"kind": kind, "ways": chosen.ways(kind)} for kind in Kind.values]
        return {"choices": choices, "acknowledged": chosen.acknowledged}


class Comments(Endpoint):
    @extend_schema(summary="List a round's comments", responses=CommentSerializer(many=True))
    def get(self, request: Request, round_id: int) -> Response:
        return self.page(CommentSerializer, self.get_round(round_id).comments.all())

    @extend_schema(summary="Comment on a round", request=NewCommentSerializer, responses={201: DoneSerializer})
    def post(self, request: Request, round_id: int) -> Response:
        round_, data = self.get_round(round_id), self.read(NewCommentSerializer)
        return self.done(add_comment(round_id=round_.pk, **data, actor=self.actor, now=self.now), status=201)


class Webhooks(Endpoint):
    write_kinds = (Party.Kind.ADMINISTRATION,)

    @extend_schema(summary="List webhooks", responses=WebhookSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(WebhookSerializer, webhooks.visible_webhooks(self.actor))

    @extend_schema(summary="Set a webhook", request=NewWebhookSerializer, responses={201: WebhookAddedSerializer})
    def post(self, request: Request) -> Response:
        data = self.read(NewWebhookSerializer)
        receipt = webhooks.add_webhook(party=data.pop("party_id"), **data, actor=self.actor, now=self.now)
        return self.done(receipt, status=201, id=receipt.entry.data["webhook"])


class WebhookConfirmation(Endpoint):
    @extend_schema(summary="Confirm your party's webhook", request=None, responses=WebhookConfirmedSerializer)
    def post(self, request: Request, webhook_id: int) -> Response:
        receipt, secret = webhooks.confirm_webhook(webhook_id=webhook_id, actor=self.actor, now=self.now)
        return self.done(receipt, secret=secret)


class OneWebhook(Endpoint):
    @extend_schema(summary="Remove a webhook", responses={200: DoneSerializer})
    def delete(self, request: Request, webhook_id: int) -> Response:
        return self.done(webhooks.remove_webhook(webhook_id=webhook_id, actor=self.actor, now=self.now))


urlpatterns = [
    path("notices/", Notices.as_view(), name="notices"),
    path("notices/preferences/", NoticePreferences.as_view(), name="notice-preferences"),
    path("rounds/<int:round_id>/comments/", Comments.as_view(), name="comments"),
    path("webhooks/", Webhooks.as_view(), name="webhooks"),
    path("webhooks/<int:webhook_id>/", OneWebhook.as_view(), name="webhook"),
    path("webhooks/<int:webhook_id>/confirm/", WebhookConfirmation.as_view(), name="webhook-confirmation"),
]
