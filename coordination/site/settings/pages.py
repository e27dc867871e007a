"""Templates and static files."""

from pathlib import Path

# A wheel carries templates and static files inside the package; a checkout has them at the top.
_PACKAGE = Path(__file__).resolve().parents[2]
ASSETS = _PACKAGE / "packed" if (_PACKAGE / "packed").is_dir() else _PACKAGE.parent

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
