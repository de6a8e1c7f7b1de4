"""Every choice comes from the environment; docs/settings.md lists them."""

from portal.settings.api import *  # noqa: F403
from portal.settings.core import *  # noqa: F403
from portal.settings.finder import *  # noqa: F403
from portal.settings.sources import *  # noqa: F403
