"""Secrets, sign-in and the browser's defences."""

from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from coordination.site import home
from coordination.site.settings.environment import TIELINE_DEMO, TIELINE_HOME, env, whole_number

SECRET_KEY = env.str("TIELINE_SECRET_KEY", default="") or home.secret_key(TIELINE_HOME)
DEBUG = False

# Plain HTTP is for loopback names alone. A public address turns on everything that needs HTTPS.
TIELINE_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "[::1]")
TIELINE_URL = "" if TIELINE_DEMO else env.str("TIELINE_URL", default="").rstrip("/")
_address = urlsplit(TIELINE_URL)
_https = _address.scheme == "https" and bool(_address.hostname)
_local = _address.scheme == "http" and _address.hostname in ("localhost", "127.0.0.1", "::1")
if TIELINE_URL and (_address.path or not (_https or _local)):
    raise ImproperlyConfigured("Give TIELINE_URL as https://host or https://host:port, without a path.")
TIELINE_LINKS = TIELINE_URL or "http://127.0.0.1:8000"
"""What a link begins with where there is no request to take it from, as in mail."""

ALLOWED_HOSTS = [*TIELINE_LOOPBACK_NAMES, *([_address.hostname] if _https else [])]
CSRF_TRUSTED_ORIGINS = [TIELINE_URL] if TIELINE_URL else []
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _https
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_HSTS_SECONDS = 365 * 86_400 if _https else 0
ALLAUTH_TRUSTED_PROXY_COUNT = whole_number("TIELINE_PROXIES", default=1 if _https else 0, least=0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if ALLAUTH_TRUSTED_PROXY_COUNT else None

TIELINE_MAX_UPLOAD = whole_number("TIELINE_MAX_UPLOAD_MIB", default=256) * 2**20
DATA_UPLOAD_MAX_MEMORY_SIZE = 4 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

AUTH_USER_MODEL = "accounts.Person"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
PASSWORD_RESET_TIMEOUT = 3 * 86_400

TIELINE_IDLE_TIME = timedelta(minutes=whole_number("TIELINE_IDLE_MINUTES", default=120))
TIELINE_SESSION_TIME = timedelta(hours=whole_number("TIELINE_SESSION_HOURS", default=13))  # a shift and its handover
SESSION_COOKIE_AGE = int(TIELINE_SESSION_TIME.total_seconds())

# The throttles count in the cache. In the database, every process shares them and they need no Redis.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "accounts_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

ACCOUNT_ADAPTER = "coordination.accounts.adapters.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*"]  # nobody signs up; allauth reads the sign-in form from it
ACCOUNT_LOGOUT_REDIRECT_URL = LOGIN_URL
ACCOUNT_SESSION_REMEMBER = False
# A whole control room may share one address.
ACCOUNT_RATE_LIMITS = {"login": "120/m/ip", "login_failed": "30/m/ip,5/5m/key", "reset_password": "10/m/ip,3/10m/key"}

MFA_ADAPTER = "coordination.accounts.adapters.SecondFactorAdapter"
MFA_TOTP_ISSUER = "Tieline"
MFA_TOTP_TOLERANCE = 1


def _provider(name: str) -> dict[str, Any]:
    prefix = f"TIELINE_OIDC_{name.upper()}_"
    return {
        "provider_id": name.lower(),
        "name": env.str(prefix + "NAME", default=name),
        "client_id": env.str(prefix + "CLIENT_ID"),
        "secret": env.str(prefix + "SECRET"),
        "settings": {
            "server_url": env.str(prefix + "URL"),
            "oauth_pkce_enabled": True,
            "domains": [domain.lower() for domain in env.list(prefix + "DOMAINS")],
            "trust_email": env.bool(prefix + "TRUST_EMAIL", default=False),
        },
    }


SOCIALACCOUNT_ADAPTER = "coordination.accounts.adapters.ProviderAdapter"
SOCIALACCOUNT_PROVIDERS = {
    "openid_connect": {"APPS": [_provider(name) for name in env.list("TIELINE_OIDC", default=[]) if not TIELINE_DEMO]}
}
