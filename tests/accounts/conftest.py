import time

import pytest
from allauth.mfa.totp.internal.auth import format_hotp_value, hotp_value
from django.core.cache import cache

from coordination.accounts.people import add_member
from validation.actors import SYSTEM
from validation.models import Entry

PASSWORD = "tartu valmiera overload"


@pytest.fixture
def member(world):
    cache.clear()
    details = {"username": "desk", "name": "AST desk", "email": "desk@ast.example", "password": PASSWORD}
    return add_member(**details, party="AST", actor=SYSTEM, now=world.now).person


def sign_in(client, login="desk", password=PASSWORD, **options):
    return client.post("/sign-in/", {"login": login, "password": password}, **options)


def signed_in(client):
    return client.get("/api/v1/me/").status_code == 200


def code_for(secret):
    return format_hotp_value(hotp_value(secret, int(time.time()) // 30))


def entries(action):
    return [entry.data for entry in Entry.objects.filter(action=action)]
