from allauth.account import views as allauth
from allauth.mfa.base.views import ReauthenticateView
from allauth.mfa.recovery_codes.views import ViewRecoveryCodesView
from allauth.socialaccount.providers.openid_connect.views import callback
from django.urls import URLPattern, URLResolver, include, path
from django.views.decorators.http import require_POST

from coordination.accounts.views import account, administration, sign_in

_administration = [
    path("people/", administration.list_people, name="people"),
    path("people/new/", administration.add_person, name="add-person"),
    path("people/<int:person_id>/", administration.person, name="person"),
    *(
        path(f"people/<int:person_id>/{action}/", administration.change_person, {"action": action}, name=action)
        for action in ("disable", "enable", "remove-second-factor")
    ),
    path("people/<int:person_id>/memberships/", administration.nominate, name="nominate"),
    path("people/<int:person_id>/memberships/<slug:code>/end/", administration.end_membership, name="end-membership"),
    path("parties/", administration.list_parties, name="parties"),
    path("parties/new/", administration.add_party, name="add-party"),
    path("parties/<slug:code>/", administration.party, name="party"),
    path("tokens/", administration.list_tokens, name="tokens"),
]

_pages: list[URLPattern | URLResolver] = [
    path("sign-in/demo/<int:membership_id>/", sign_in.demo_sign_in, name="demo-sign-in"),
    path("sign-in/password/", sign_in.forgotten_password, name="forgotten-password"),
    path("sign-in/password/<slug:uidb64>/<slug:token>/", sign_in.ChoosePassword.as_view(), name="choose-password"),
    path("account/password/", account.ChangePassword.as_view(), name="change-password"),
    path("account/party/<slug:code>/", account.act_for, name="act-for"),
    path("account/tokens/<int:token_id>/revoke/", account.revoke, name="revoke-token"),
    path("colleagues/", account.colleagues, name="colleagues"),
    path("colleagues/nominations/<int:nomination_id>/confirm/", account.confirm, name="confirm-nomination"),
    path("colleagues/nominations/<int:nomination_id>/decline/", account.decline, name="decline-nomination"),
    path("administration/", include(_administration)),
]

_again = {"template_name": "accounts/reauthenticate.html"}

# allauth finds its own pages by these names, which therefore have no namespace.
urlpatterns = [
    path("", include((_pages, "accounts"))),
    path("sign-in/", sign_in.SignIn.as_view(), name="account_login"),
    path("sign-in/second-factor/", sign_in.SecondFactor.as_view(), name="mfa_authenticate"),
    path("sign-in/oidc/<slug:provider_id>/", sign_in.to_provider, name="openid_connect_login"),
    path("sign-in/oidc/<slug:provider_id>/callback/", callback, name="openid_connect_callback"),
    path("sign-out/", require_POST(allauth.logout), name="account_logout"),
    path("account/", account.account, name="mfa_index"),
    path("account/confirm/", allauth.ReauthenticateView.as_view(**_again), name="account_reauthenticate"),
    path("account/confirm/code/", ReauthenticateView.as_view(**_again), name="mfa_reauthenticate"),
    path("account/second-factor/", account.AddSecondFactor.as_view(), name="mfa_activate_totp"),
    path("account/second-factor/remove/", account.RemoveSecondFactor.as_view(), name="mfa_deactivate_totp"),
    path(
        "account/second-factor/recovery/",
        ViewRecoveryCodesView.as_view(template_name="accounts/recovery_codes.html"),
        name="mfa_view_recovery_codes",
    ),
]
