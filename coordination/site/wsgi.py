"""The site as a WSGI application."""

import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "coordination.site.settings")

application = get_wsgi_application()

from coordination.operations.installation import claim_home  # noqa: E402

# Here, so that no server can show a demo home as a real one, or a real one with the demo's open doors.
claim_home("demo" if settings.TIELINE_DEMO else "real")
