"""People, memberships, parties and tokens in the API. A token is issued on a page only, so that one cannot breed."""

from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from coordination.accounts import memberships, parties, people, tokens
from coordination.accounts.invitations import site_of
from coordination.accounts.models import Nomination, Person, Scope, Token
from coordination.api.base import Endpoint
from coordination.api.serializers import CreatedSerializer, DoneSerializer, InstantField, Shape
from validation.models import Party

ADMINISTRATORS = (Party.Kind.ADMINISTRATION,)


class PartySerializer(serializers.ModelSerializer[Party]):
    class Meta:
        model = Party
        fields = read_only_fields = (
            "code",
            "name",
            "kind",
            "eic",
            "zone",
            "requires_approval",
            "requires_second_factor",
        )


class NewPartySerializer(Shape):
    code = serializers.RegexField(f"^{parties.CODE}$")
    name = serializers.CharField(max_length=100)
    kind = serializers.ChoiceField([kind.value for kind in parties.ADDABLE_KINDS])
    eic = serializers.CharField(max_length=16, allow_blank=True, default="")


class PartyChangeSerializer(Shape):
    name = serializers.CharField(max_length=100, required=False)
    eic = serializers.CharField(max_length=16, allow_blank=True, required=False)
    requires_approval = serializers.BooleanField(required=False)
    requires_second_factor = serializers.BooleanField(required=False)


class PersonSerializer(serializers.ModelSerializer[Person]):
    email = serializers.CharField(allow_blank=True)
    second_factor = serializers.BooleanField()
    parties = serializers.SerializerMethodField()

    class Meta:
        model = Person
        fields = read_only_fields = (
            *("id", "username", "name", "email", "is_active", "second_factor", "last_login", "parties"),
        )

    def get_parties(self, person: Person) -> list[str]:
        return [membership.party_id for membership in person.memberships.all()]


class PersonNameSerializer(Shape):
    name = serializers.CharField(max_length=200)


class NewMembershipSerializer(Shape):
    party = serializers.CharField(max_length=24)


class NewPersonSerializer(PersonNameSerializer, NewMembershipSerializer):
    username = serializers.RegexField(f"^{people.USERNAME}$")
    email = serializers.EmailField(max_length=254)


class NominationSerializer(serializers.ModelSerializer[Nomination]):
    name = serializers.CharField(source="person.name")
    email = serializers.CharField(source="person.email", allow_blank=True, help_text="Whoever reads it gets in.")

    class Meta:
        model = Nomination
        fields = read_only_fields = ("id", "person", "name", "email", "party", "nominated_by", "nominated_at")


class TokenSerializer(serializers.ModelSerializer[Token]):
    username = serializers.CharField(source="membership.person.username")
    party = serializers.CharField(source="membership.party_id")
    scopes = serializers.ListField(child=serializers.ChoiceField(Scope.choices))

    class Meta:
        model = Token
        fields = read_only_fields = (
            *("id", "name", "prefix", "username", "party", "scopes", "created_at", "expires_at", "used_at"),
            "revoked_at",
        )


class CallerSerializer(Shape):
    name = serializers.CharField()
    party = PartySerializer()
    token = TokenSerializer(allow_null=True)
    now = InstantField(help_text="Tieline's clock, which decides what is late.")


class Me(Endpoint):
    @extend_schema(summary="Who is calling, for which party, with which token", responses=CallerSerializer)
    def get(self, request: Request) -> Response:
        caller = {"name": self.actor.name, "party": self.actor.party, "token": request.auth, "now": self.now}
        return self.show(CallerSerializer, caller)


class Administering(Endpoint):
    write_kinds = ADMINISTRATORS

    def make(self, write: Any, *, status: int = 200, **fields: Any) -> Response:
        return self.done(write(**fields, actor=self.actor, now=self.now), status=status)


class Parties(Administering):
    @extend_schema(summary="List the parties", responses=PartySerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(PartySerializer, Party.objects.order_by("code"))

    @extend_schema(summary="Add a party", request=NewPartySerializer, responses={201: DoneSerializer})
    def post(self, request: Request) -> Response:
        return self.make(parties.add_party, **self.read(NewPartySerializer), status=201)


class OneParty(Administering):
    @extend_schema(summary="One party", responses=PartySerializer)
    def get(self, request: Request, code: str) -> Response:
        return self.show(PartySerializer, parties.get_party(code))

    @extend_schema(summary="Change a party", request=PartyChangeSerializer, responses=DoneSerializer)
    def patch(self, request: Request, code: str) -> Response:
        return self.make(parties.change_party, code=code, **self.read(PartyChangeSerializer))


class People(Administering):
    @extend_schema(
        summary="List your colleagues; for an administrator, everybody", responses=PersonSerializer(many=True)
    )
    def get(self, request: Request) -> Response:
        own = {} if self.actor.kind in ADMINISTRATORS else {"memberships__party": self.actor.party}
        return self.page(PersonSerializer, people.all_people().filter(**own))

    @extend_schema(summary="Add and nominate a person", request=NewPersonSerializer, responses={201: CreatedSerializer})
    def post(self, request: Request) -> Response:
        data = self.read(NewPersonSerializer)
        receipt = memberships.add_person(**data, site=site_of(request), actor=self.actor, now=self.now)
        return self.done(receipt, status=201, id=Person.objects.get(username=data["username"].lower()).pk)


class OnePerson(Administering):
    kinds = ADMINISTRATORS

    @extend_schema(summary="One person", responses=PersonSerializer)
    def get(self, request: Request, person_id: int) -> Response:
        return self.show(PersonSerializer, get_object_or_404(people.all_people(), pk=person_id))

    @extend_schema(summary="Rename a person", request=PersonNameSerializer, responses=DoneSerializer)
    def patch(self, request: Request, person_id: int) -> Response:
        name = self.read(PersonNameSerializer)["name"]
        return self.make(people.rename_person, person_id=person_id, name=name)


class Disable(Administering):
    @extend_schema(summary="Disable a person, ending their sessions and tokens", request=None, responses=DoneSerializer)
    def post(self, request: Request, person_id: int) -> Response:
        return self.make(people.disable_person, person_id=person_id)


class Enable(Administering):
    @extend_schema(summary="Let a disabled person sign in again", request=None, responses=DoneSerializer)
    def post(self, request: Request, person_id: int) -> Response:
        return self.make(people.enable_person, person_id=person_id)


class SecondFactor(Administering):
    @extend_schema(summary="Remove a person's second factor", request=None, responses={200: DoneSerializer})
    def delete(self, request: Request, person_id: int) -> Response:
        return self.make(people.remove_second_factor, person_id=person_id)


class Memberships(Administering):
    @extend_schema(summary="Nominate a person", request=NewMembershipSerializer, responses={201: DoneSerializer})
    def post(self, request: Request, person_id: int) -> Response:
        data = self.read(NewMembershipSerializer)
        return self.make(memberships.nominate, person_id=person_id, **data, site=site_of(request), status=201)


class OneMembership(Administering):
    @extend_schema(summary="End a membership", request=None, responses={200: DoneSerializer})
    def delete(self, request: Request, person_id: int, code: str) -> Response:
        return self.make(memberships.end_membership, person_id=person_id, party=code)


class Nominations(Endpoint):
    @extend_schema(summary="List the nominations that wait", responses=NominationSerializer(many=True))
    def get(self, request: Request) -> Response:
        own = {} if self.actor.kind in ADMINISTRATORS else {"party": self.actor.party}
        return self.page(NominationSerializer, Nomination.objects.filter(**own).select_related("person"))


class Confirm(Endpoint):
    @extend_schema(summary="Confirm that a person acts for your party", request=None, responses=DoneSerializer)
    def post(self, request: Request, nomination_id: int) -> Response:
        confirm = memberships.confirm_nomination
        return self.done(confirm(nomination_id=nomination_id, site=site_of(request), actor=self.actor, now=self.now))


class Decline(Endpoint):
    @extend_schema(summary="Decline or withdraw a nomination", request=None, responses=DoneSerializer)
    def post(self, request: Request, nomination_id: int) -> Response:
        return self.done(memberships.decline_nomination(nomination_id=nomination_id, actor=self.actor, now=self.now))


class Tokens(Endpoint):
    @extend_schema(summary="List your tokens; for an administrator, everybody's", responses=TokenSerializer(many=True))
    def get(self, request: Request) -> Response:
        return self.page(TokenSerializer, tokens.visible_tokens(self.actor))


class Revoke(Endpoint):
    @extend_schema(summary="Revoke a token", request=None, responses=DoneSerializer)
    def post(self, request: Request, token_id: int) -> Response:
        return self.done(tokens.revoke_token(token_id=token_id, actor=self.actor, now=self.now))


urlpatterns = [
    path("me/", Me.as_view(), name="me"),
    path("parties/", Parties.as_view(), name="parties"),
    path("parties/<slug:code>/", OneParty.as_view(), name="party"),
    path("people/", People.as_view(), name="people"),
    path("people/<int:person_id>/", OnePerson.as_view(), name="person"),
    path("people/<int:person_id>/disable/", Disable.as_view(), name="person-disable"),
    path("people/<int:person_id>/enable/", Enable.as_view(), name="person-enable"),
    path("people/<int:person_id>/second-factor/", SecondFactor.as_view(), name="person-second-factor"),
    path("people/<int:person_id>/memberships/", Memberships.as_view(), name="memberships"),
    path("people/<int:person_id>/memberships/<slug:code>/", OneMembership.as_view(), name="membership"),
    path("nominations/", Nominations.as_view(), name="nominations"),
    path("nominations/<int:nomination_id>/confirm/", Confirm.as_view(), name="nomination-confirm"),
    path("nominations/<int:nomination_id>/decline/", Decline.as_view(), name="nomination-decline"),
    path("tokens/", Tokens.as_view(), name="tokens"),
    path("tokens/<int:token_id>/revoke/", Revoke.as_view(), name="token-revoke"),
]
