"""Forms for inputs, flows, the TRM and parameters."""

import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from django import forms

from calculations.errors import InputError
from calculations.market_time import DAY, HOUR, QUARTER_HOUR, YEARS, Axis
from calculations.series import Series
from calculations.table import Table
from coordination.inputs.catalogue import Item
from coordination.inputs.models import single_step
from coordination.web.drafts import parse_megawatts
from coordination.web.forms import WallClockField, ZonedForm, words
from validation.text import MAX_WORDS

MAX_TYPED = 100_000


def parse_number(typed: str) -> Decimal:
    """A value as people type it, which may be negative, or a share with three decimals."""
    text = typed.strip().replace("−", "-")
    sign, digits = (-1, text[1:]) if text.startswith("-") else (1, text)
    if re.fullmatch(r"0[.,][0-9]{1,6}", digits):
        return sign * Decimal(digits.replace(",", "."))
    return sign * parse_megawatts(digits)


def parse_series(typed: str, start: datetime, end: datetime) -> Series:
    """One value for the period, or one for each of its quarter-hours, hours or days."""
    cells = re.split(r"[\n\t;]", typed.strip())
    values = []
    for place, cell in enumerate(cells, start=1):
        try:
            values.append(parse_number(cell))
        except InputError as error:
            raise (error.within(f"Value {place}") if len(cells) > 1 else error) from None
    counts = []
    for name, resolution in (("day", DAY), ("hour", HOUR), ("quarter-hour", QUARTER_HOUR)):
        try:
            axis = Axis.between(start, end, resolution)
        except InputError:
            continue
        if axis.length == len(values):
            return Series(axis, tuple(values))
        counts += [f"{axis.length} (one for each {name})"] * (axis.length > 1)
    if len(values) > 1:
        raise InputError(f"These are {len(values)} values. The period takes {' or '.join(['1', *counts])}.")
    return Series(single_step(start, end), tuple(values))


class DayField(forms.DateField):
    widget = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value.year not in YEARS:
            raise forms.ValidationError("Check the year.")


class NumberField(forms.CharField):
    widget = forms.TextInput(attrs={"inputmode": "decimal"})

    def clean(self, value: Any) -> Decimal | None:
        text = super().clean(value)
        try:
            return parse_number(text) if text else None
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class PeriodForm(ZonedForm):
    start = WallClockField(label="From")
    end = WallClockField(label="Until")
    note = forms.CharField(required=False, max_length=MAX_WORDS, help_text="Shown wherever the values are explained.")

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        start, end = data.get("start"), data.get("end")
        if start and end and "zone" in data and (end - start).total_seconds() < 60:
            self.add_error("end", "The period must end after it starts.")
        return data


class SupplyForm(PeriodForm):
    """A field for each of a party's inputs on a border. One that is left empty stays as it is."""

    standing = forms.BooleanField(
        label="Keep these values in force until I replace them",
        required=False,
        help_text="A static input that is given for whole days stays in force in any case.",
    )

    def __init__(self, *args: Any, items: Sequence[Item], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.items = {f"{item.key.quantity}:{item.key.area}": item for item in items}
        self.table = Table()
        for name, item in self.items.items():
            label = f"{item.key.quantity} {item.key.area}"
            box = forms.Textarea(attrs={"rows": 1, "cols": 12, "aria-label": label, "inputmode": "decimal"})
            self.fields[name] = forms.CharField(label=label, required=False, max_length=MAX_TYPED, widget=box)

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors:
            return data
        for name, item in self.items.items():
            try:
                if data.get(name):
                    series = parse_series(data[name], data["start"], data["end"])
                    for value in set(series.known()):
                        item.quantity.check(value)
                    self.table.add(item.key, series)
            except InputError as error:
                self.add_error(name, str(error))
        return data


class WithdrawForm(PeriodForm):
    end = WallClockField(label="Until", required=False, help_text="Leave it empty to end a standing value too.")


class ReviewRequestForm(forms.Form):
    party = forms.CharField(widget=forms.HiddenInput)
    why = words("Why it should be reviewed")


class FlowsForm(forms.Form):
    planned = forms.FileField(label="Planned flows", required=False, help_text="The schedules.")
    actual = forms.FileField(label="Actual flows", required=False, help_text="The measured, physical flows.")
    timezone = forms.ChoiceField(
        label="Time zone",
        required=False,
        choices=[("", "As the files say"), ("UTC", "UTC"), ("CET", "CET/CEST"), ("EET", "EET/EEST")],
    )

    def clean(self) -> dict[str, Any]:
        if not self.errors and not self.files:
            raise forms.ValidationError("Choose a file of planned flows, of actual flows, or both.")
        return self.cleaned_data


class AdoptForm(forms.Form):
    effective = DayField(label="In force from delivery day")

    def __init__(self, *args: Any, adjustable: dict[str, str], **kwargs: Any) -> None:
        """`adjustable` holds the calculated values, where the text lets the calculator depart from them."""
        super().__init__(*args, **kwargs)
        for direction, value in adjustable.items():
            self.fields[direction] = NumberField(label=f"{direction}, MW", initial=value)
        if adjustable:
            self.fields["reason"] = words("Reason", "Needed for 0 MW, or for more than was calculated.")
            self.fields["reason"].required = False


class ParameterForm(forms.Form):
    since = DayField(label="From delivery day")
    value = NumberField(required=False)
    why = words("Why", "Such as the decision that it follows. It goes into the trail.")
