"""Django's settings, read from the environment: a module for each subject."""

from coordination.site.settings.api import *  # noqa: F403
from coordination.site.settings.apps import *  # noqa: F403
from coordination.site.settings.environment import *  # noqa: F403
from coordination.site.settings.exchange import *  # noqa: F403
from coordination.site.settings.mail import *  # noqa: F403
from coordination.site.settings.operations import *  # noqa: F403
from coordination.site.settings.pages import *  # noqa: F403
from coordination.site.settings.security import *  # noqa: F403
