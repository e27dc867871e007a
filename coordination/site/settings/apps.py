"""The applications, and what every request passes through."""

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "validation",
    "coordination",
    "coordination.accounts",
    "coordination.api",
    "coordination.archive",
    "coordination.demo",
    "coordination.exchange",
    "coordination.grid",
    "coordination.inputs",
    "coordination.notifications",
    "coordination.operations",
    "coordination.outbox",
    "coordination.reports",
    "coordination.schedule",
    "coordination.web",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "coordination.web.display.display_middleware",
    "allauth.account.middleware.AccountMiddleware",
]

ROOT_URLCONF = "coordination.site.urls"
