"""E-mail: through the SMTP server in EMAIL_URL, or else into a folder of the home."""

from coordination.site.settings.environment import TIELINE_DEMO, TIELINE_HOME, env

DEFAULT_FROM_EMAIL = env.str("TIELINE_MAIL_FROM", default="tieline@localhost")
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_TIMEOUT = 10

if env.str("EMAIL_URL", default="") and not TIELINE_DEMO:
    globals().update(env.email_url("EMAIL_URL"))
else:
    EMAIL_FILE_PATH = TIELINE_HOME / "mail"
