"""Forms that take a time, a reason or a few words. The rules themselves are checked in `validation`."""

from datetime import UTC, datetime
from decimal import Decimal
from typing import Any

from django import forms

from calculations.errors import InputError
from calculations.market_time import YEARS
from coordination.web import formats
from coordination.web.display import current_display
from coordination.web.drafts import parse_megawatts
from coordination.web.models import ZONE_INFOS, Display
from validation.reasons import Category, Reason
from validation.text import MAX_NAME, MAX_WORDS

_WALL_CLOCK = "%Y-%m-%dT%H:%M"


class WallClockField(forms.CharField):
    """A date and time without a zone, which `ZonedForm` adds."""

    widget = forms.TextInput(attrs={"type": "datetime-local"})

    def clean(self, value: Any) -> datetime | None:
        text = super().clean(value)
        try:
            moment = datetime.fromisoformat(text) if text else None
        except ValueError:
            raise forms.ValidationError("Give a date and a time, such as 2026-11-11 08:00.") from None
        if moment and moment.year not in YEARS:
            raise forms.ValidationError("Check the year.")
        return moment


class ZonedForm(forms.Form):
    """Its times are typed in a zone that it shows, and come out as instants."""

    zone = forms.ChoiceField(label="Time zone", choices=Display.ZONES, help_text="With summer time, where it applies.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        display = current_display()
        self.fields["zone"] = self.fields.pop("zone")
        self.initial = {"zone": display.zone} | {
            name: value.astimezone(display.zone_info).strftime(_WALL_CLOCK) if isinstance(value, datetime) else value
            for name, value in self.initial.items()
        }

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        zone = ZONE_INFOS.get(data.get("zone", ""))
        for name, moment in list(data.items()):
            if zone is None or not isinstance(moment, datetime) or moment.tzinfo:
                continue
            first, second = (moment.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
            if first == second:
                data[name] = first
            else:
                fault = "comes twice" if first < second else "does not exist"
                self.add_error(name, f"{moment:%H:%M} {fault} on that day, as the clocks change. Give it in UTC.")
        return data


def words(label: str, help_text: str = "", *, required: bool = True) -> forms.CharField:
    widget = forms.Textarea(attrs={"rows": 3})
    return forms.CharField(label=label, help_text=help_text, required=required, max_length=MAX_WORDS, widget=widget)


class ExtendForm(ZonedForm):
    closes_at = WallClockField(label="Validation closes")


class ReopenForm(ZonedForm):
    why = words("Why it is reopened")
    closes_at = WallClockField(label="Validation closes again")


class PublishForm(ZonedForm):
    note = words("Note to the TSOs", required=False)
    closes_at = WallClockField(label="A later close", required=False)


class FallbackForm(ZonedForm):
    why = words("Why it is needed", "The parties are told at once.")
    closes_at = WallClockField(label="A later close", required=False)


class DeclineForm(forms.Form):
    why = words("Why it is declined", "The TSO sees this, and it goes into the trail.")


class StandingLimitForm(ZonedForm):
    direction = forms.ChoiceField()
    quantity = forms.ChoiceField(initial="NTC")
    value = forms.CharField(label="At most, MW", widget=forms.TextInput(attrs={"inputmode": "decimal"}))
    start = WallClockField(label="From")
    end = WallClockField(label="Until")
    category = forms.ChoiceField(choices=[("", "Choose…"), *Category.choices])
    limit_at_risk = forms.CharField(max_length=MAX_NAME)
    elements = forms.CharField(label="Grid elements", required=False, help_text="Separate several with semicolons.")
    contingencies = forms.CharField(required=False, help_text="Separate several with semicolons.")
    justification = words("Justification")

    def __init__(self, *args: Any, directions: list[str], quantities: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = {
            "direction": [("", "Choose…"), *((each, each) for each in directions)],
            "quantity": [(each, formats.quantity(each)) for each in quantities],
        }
        for name, offered in choices.items():
            self.fields[name].choices = offered  # type: ignore[attr-defined]
        for name in ("elements", "contingencies"):
            self.fields[name].widget.attrs |= {"list": name, "autocomplete": "off"}

    def clean_value(self) -> Decimal:
        try:
            return parse_megawatts(self.cleaned_data["value"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None

    @property
    def reason(self) -> Reason:
        data = self.cleaned_data
        elements, contingencies = (tuple(data[name].split(";")) for name in ("elements", "contingencies"))
        return Reason(data["category"], data["limit_at_risk"], data["justification"], elements, contingencies)
