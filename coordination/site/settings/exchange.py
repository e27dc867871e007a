"""Where deliveries go, and where documents come from."""

from coordination.site.settings.environment import env

# With an address, deliveries are posted to it. Otherwise they are written to the folder, by default one in the home.
TIELINE_DELIVERY_URL = env.str("TIELINE_DELIVERY_URL", default="")
TIELINE_DELIVERY_TOKEN = env.str("TIELINE_DELIVERY_TOKEN", default="")
TIELINE_DELIVERY_CERTIFICATE = env.str("TIELINE_DELIVERY_CERTIFICATE", default="")
TIELINE_DELIVERY_CA = env.str("TIELINE_DELIVERY_CA", default="")
TIELINE_DELIVERY_FOLDER = env.str("TIELINE_DELIVERY_FOLDER", default="")

TIELINE_INBOX_FOLDER = env.str("TIELINE_INBOX_FOLDER", default="")
