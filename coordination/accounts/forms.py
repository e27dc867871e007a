"""The forms of the account and administration pages."""

from collections.abc import Callable
from typing import Any

from allauth.account import forms as allauth
from django import forms
from django.contrib.auth import forms as auth
from django.db import transaction

from calculations.errors import InputError
from coordination import clock
from coordination.accounts.actors import actor_as
from coordination.accounts.models import Scope
from coordination.accounts.parties import ADDABLE_KINDS
from coordination.accounts.tokens import DEFAULT_DAYS, MAX_DAYS
from validation.audit.trail import record
from validation.changes import Forbidden, NotFound
from validation.models import Party


def attempt(write: Callable[[], object], tell: Callable[[str], object]) -> bool:
    """Whether a write went through. If it was refused, `tell` gets the reason."""
    try:
        write()
    except (Forbidden, NotFound):
        raise
    except InputError as error:
        tell(str(error))
        return False
    return True


def submitted(form: forms.Form, write: Callable[..., object], **more: Any) -> bool:
    """Whether the form is valid and the write, given its fields, went through. If not, the form says why."""
    return form.is_valid() and attempt(
        lambda: write(**form.cleaned_data, **more), lambda why: form.add_error(None, why)
    )


class SignInForm(allauth.LoginForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["login"].label = "Username or e-mail address"
        self.fields["login"].widget.attrs = {"autocomplete": "username", "autofocus": True, "autocapitalize": "none"}
        self.fields["password"].widget.attrs = {"autocomplete": "current-password"}


class ForgottenPasswordForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254)


class ChoosePasswordForm(auth.SetPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["new_password1"].help_text = "At least 12 characters. A few unrelated words do well."
        self.fields["new_password2"].label = "The same again"
        self.fields["new_password2"].help_text = ""

    @transaction.atomic
    def save(self, commit: bool = True) -> Any:
        record(
            "person.password_chosen", actor=actor_as(self.user), at=clock.now(), data={"username": self.user.username}
        )
        return super().save(commit)


class ChangePasswordForm(ChoosePasswordForm, auth.PasswordChangeForm):
    pass


class TokenForm(forms.Form):
    name = forms.CharField(max_length=100, help_text="What will use it, such as the scheduling system.")
    scopes = forms.MultipleChoiceField(
        label="It may", choices=Scope.choices, initial=[Scope.READ], widget=forms.CheckboxSelectMultiple
    )
    days = forms.IntegerField(label="Days until it expires", min_value=1, max_value=MAX_DAYS, initial=DEFAULT_DAYS)


class NameForm(forms.Form):
    name = forms.CharField(max_length=200, help_text="As the trail and other people see it.")


class NominationForm(forms.Form):
    party = forms.ChoiceField(
        label="Party to act for", choices=lambda: [("", "Choose a party"), *Party.objects.values_list("code", "name")]
    )


class NewPersonForm(NominationForm, NameForm):
    username = forms.CharField(max_length=64)
    email = forms.EmailField(
        label="E-mail address", max_length=254, help_text="The link to choose a password goes there. It stays as given."
    )

    field_order = ["name", "username", "email", "party"]


class PartyForm(forms.Form):
    name = forms.CharField(max_length=100)
    eic = forms.CharField(label="EIC", max_length=16, required=False, help_text="Names it in ENTSO-E documents.")
    requires_second_factor = forms.BooleanField(
        label="Require a second factor",
        required=False,
        help_text="Whoever has none must set one up before their next page, so choose a quiet hour.",
    )


class TsoForm(PartyForm):
    requires_approval = forms.BooleanField(
        label="Require a second person's approval of each reduction",
        required=False,
        help_text="A reduction that is unapproved at the close still applies, and is marked.",
    )


class NewPartyForm(forms.Form):
    name = forms.CharField(max_length=100)
    code = forms.CharField(max_length=24, help_text="Capitals, digits and underscores. It cannot be changed later.")
    kind = forms.ChoiceField(choices=[(kind.value, kind.label) for kind in ADDABLE_KINDS])
    eic = forms.CharField(label="EIC", max_length=16, required=False)
