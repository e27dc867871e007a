"""The link with which a person chooses a password. It works once, and for three days."""

import logging
from smtplib import SMTPException

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.db import transaction
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.http import urlsafe_base64_encode

from coordination.accounts.models import Person

logger = logging.getLogger(__name__)


def site_of(request: HttpRequest) -> str:
    """The public address if there is one: a link that carries a secret must not follow a request's Host header."""
    return str(settings.TIELINE_URL) or request.build_absolute_uri("/").rstrip("/")


def invitation_path(person: Person) -> str:
    who = urlsafe_base64_encode(str(person.pk).encode())
    return reverse("accounts:choose-password", args=[who, default_token_generator.make_token(person)])


def invite(person: Person, site: str) -> None:
    """Mail the link after the commit. It stays out of the outbox, so that the database never holds it."""
    if not person.email:
        return
    text = render_to_string("accounts/invitation.txt", {"person": person, "link": site + invitation_path(person)})

    def send() -> None:
        try:
            send_mail("Choose your password for Tieline", text, None, [person.email])
        except (SMTPException, OSError):
            logger.exception("The link for %s could not be mailed; they can ask for another.", person.username)

    transaction.on_commit(send)
