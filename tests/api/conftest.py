import pytest
from rest_framework.test import APIClient

from coordination.accounts.tokens import issue_token


class Script(APIClient):
    """Calls the API with a token and JSON."""

    def __init__(self, secret):
        super().__init__(enforce_csrf_checks=True)
        self.default_format = "json"
        self.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")

    def generic(self, method, path, *args, **kwargs):
        return super().generic(method, path if path.startswith("/") else f"/api/v1/{path}", *args, **kwargs)


@pytest.fixture
def script(world):
    def make(party, number=1, **options):
        options = {"name": "Script", "days": 366} | options
        return Script(issue_token(**options, actor=world.actor(party, number), now=world.now)[1])

    return make
