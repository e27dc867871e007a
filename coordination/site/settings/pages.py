"""Templates and static files."""

from pathlib import Path

import django
from django.contrib.messages import constants as levels

# A wheel carries templates and static files inside the package; a checkout has them at the top.
_PACKAGE = Path(__file__).resolve().parents[2]
ASSETS = _PACKAGE / "packed" if (_PACKAGE / "packed").is_dir() else _PACKAGE.parent

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates", Path(django.__file__).parent / "forms" / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "coordination.web.context.frame",
            ],
            "builtins": ["coordination.web.templatetags.pages"],
        },
    }
]
FORM_RENDERER = "coordination.web.rendering.FormRenderer"
MESSAGE_TAGS = {levels.SUCCESS: "ok", levels.WARNING: "warn", levels.ERROR: "danger"}

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "coordination.web.plotly_script.PlotlyFinder",
]
WHITENOISE_IMMUTABLE_FILE_TEST = r"^/static/vendor/"  # these names hold a version
