"""Authorization: Bearer <token>."""

from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from coordination import clock
from coordination.accounts.models import Person, Token
from coordination.accounts.tokens import find_token


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Person, Token] | None:
        header = request.headers.get("Authorization", "")
        if not header:
            return None
        scheme, _, secret = header.partition(" ")
        if scheme.lower() != "bearer":
            raise AuthenticationFailed("Send the token as 'Authorization: Bearer <token>'.")
        token = find_token(secret.strip(), clock.now())
        if token is None:
            raise AuthenticationFailed("The token is unknown, expired or revoked. Issue one under Your account.")
        return token.membership.person, token

    def authenticate_header(self, request: Request) -> str:
        return 'Bearer realm="Tieline"'
