from typing import Any

from django import forms

from calculations.market_time import Axis
from coordination.grid.models import GridFile, Run
from coordination.web import formats

_DAY = forms.DateInput(attrs={"type": "date"}, format="%Y-%m-%d")


def _offer(form: forms.Form, name: str, choices: list[Any]) -> None:
    form.fields[name].choices = choices  # type: ignore[attr-defined]


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label="What it is")
    file = forms.FileField(
        help_text="A model in CGMES, UCTE-DEF or XIIDM; a list as CSV, Network Code profile or GLSK."
    )
    day = forms.DateField(required=False, widget=_DAY, help_text="A list without a day holds until it is replaced.")
    hour = forms.IntegerField(
        required=False, min_value=1, max_value=25, help_text="For a model of one hour; 1 is 00–01 CET."
    )

    def __init__(self, *args: Any, calculator: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kinds = [pair for pair in GridFile.Kind.choices if calculator or pair[0] != GridFile.Kind.REGIONAL_MODEL]
        _offer(self, "kind", kinds)


class RunForm(forms.Form):
    day = forms.DateField(widget=forms.HiddenInput)
    borders = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple)
    mode = forms.ChoiceField(label="Load flow", choices=Run.Mode.choices)
    min_influence = forms.FloatField(label="Least influence, %", min_value=0, max_value=100)
    generator_limits = forms.BooleanField(label="Keep generators within their limits", required=False)

    def __init__(self, *args: Any, borders: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _offer(self, "borders", [(border, border) for border in borders])


def _element(label: str) -> forms.CharField:
    widget = forms.TextInput(attrs={"list": "grid-elements", "autocomplete": "off"})
    return forms.CharField(label=label, required=False, max_length=300, widget=widget)


class WhatIfForm(forms.Form):
    out = _element("This element is out")
    also_out = _element("And this one")
    derated = _element("This element has a lower limit")
    limit = forms.FloatField(label="Its limit, MW", required=False, min_value=1, max_value=100_000)
    start = forms.TypedChoiceField(label="From", coerce=int)
    end = forms.TypedChoiceField(label="Until", coerce=int)
    mode = forms.ChoiceField(label="Load flow", choices=Run.Mode.choices)

    def __init__(self, *args: Any, axis: Axis, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        edges = [(position, formats.clock(edge)) for position, edge in enumerate(axis.edges)]
        _offer(self, "start", edges[:-1])
        _offer(self, "end", [(position, words.replace("00:00", "24:00")) for position, words in edges[1:]])
        self.fields["end"].initial = axis.length

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "limit" in data and bool(data.get("derated")) != (data["limit"] is not None):
            self.add_error("limit", "Give both the element and its limit, or neither.")
        return data
