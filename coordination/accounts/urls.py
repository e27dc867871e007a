from allauth.account import views as allauth
from django.urls import include, path

from coordination.accounts.views import sign_in

pages = [
    path("sign-in/demo/<int:membership_id>/", sign_in.demo_sign_in, name="demo-sign-in"),
]

# allauth finds its own pages by these names, which therefore have no namespace.
urlpatterns = [
    path("", include((pages, "accounts"))),
    path("sign-in/", sign_in.SignIn.as_view(), name="account_login"),
    path("sign-out/", allauth.logout, name="account_logout"),
]
