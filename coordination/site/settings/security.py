"""Secrets, sign-in and the browser's defences."""

from coordination.site import home
from coordination.site.settings.environment import TIELINE_HOME, env

SECRET_KEY = env.str("TIELINE_SECRET_KEY", default="") or home.secret_key(TIELINE_HOME)
DEBUG = False
ALLOWED_HOSTS = env.list("TIELINE_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])

AUTH_USER_MODEL = "accounts.Person"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"

ACCOUNT_ADAPTER = "coordination.accounts.adapters.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_LOGOUT_REDIRECT_URL = LOGIN_URL
ACCOUNT_SESSION_REMEMBER = False
