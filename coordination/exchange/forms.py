"""The forms of the upload and its preview."""

import io
from datetime import datetime, timedelta
from typing import Any, cast

from django import forms

from calculations.errors import InputError
from coordination.exchange.originals import MAX_BYTES, PASTED, Incoming
from coordination.exchange.reading import Answers
from coordination.exchange.reason_codes import split_names
from coordination.exchange.supplies import Target, targets
from validation.actors import Actor
from validation.models import Round
from validation.reasons import Category, Reason
from validation.text import MAX_NAME, MAX_WORDS

TIME_ZONES = [("CET", "Market time (CET/CEST)"), ("EET", "Baltic time (EET/EEST)"), ("UTC", "UTC")]
DATE_ORDERS = [("dmy", "Day first: 01/02 is 1 February"), ("mdy", "Month first: 01/02 is 2 January")]
DECIMAL_MARKS = [("point", "A point: 1,016.5"), ("comma", "A comma: 1.016,5")]
RESOLUTIONS = [("PT15M", "15 minutes"), ("PT30M", "30 minutes"), ("PT60M", "An hour")]
AUCTIONS = [("", "No intraday auction"), ("IDA1", "IDA1"), ("IDA2", "IDA2"), ("IDA3", "IDA3")]
AS_IN_THE_FILE = [("", "As the file says")]


class UploadForm(forms.Form):
    file = forms.FileField(
        required=False,
        allow_empty_file=True,
        help_text=f"CSV, XLSX, XLS, ODS or ENTSO-E XML, plain or zipped, up to {MAX_BYTES >> 20} MiB.",
    )
    pasted = forms.CharField(
        label="Or paste a table",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 8, "class": "mono", "spellcheck": "false", "wrap": "off"}),
        help_text="Copy it from a spreadsheet with its headings, such as Hour and NTC EE>LV.",
    )

    def incoming(self) -> Incoming:
        if not self.is_valid():
            raise InputError(" ".join(str(error) for errors in self.errors.values() for error in errors))
        file, pasted = self.cleaned_data["file"], self.cleaned_data["pasted"]
        if (file is not None) == bool(pasted.strip()):
            raise InputError("Choose a file or paste a table, one of the two.")
        return Incoming.of(PASTED, io.BytesIO(pasted.encode())) if file is None else Incoming.of(file.name, file)


class AnswersForm(forms.Form):
    """What the file leaves open. It travels in the preview's address, so that the page can be reloaded."""

    quantity = forms.CharField(required=False, max_length=40, help_text="Such as TTC, TRM or AAC.")
    direction = forms.CharField(required=False, max_length=40, help_text="Such as EE>LV.")
    timezone = forms.ChoiceField(label="Time zone", choices=AS_IN_THE_FILE + TIME_ZONES, required=False)
    day = forms.DateField(label="Delivery day", required=False, widget=forms.DateInput({"type": "date"}))
    date_order = forms.ChoiceField(label="Order in dates", choices=AS_IN_THE_FILE + DATE_ORDERS, required=False)
    decimal = forms.ChoiceField(label="Decimal mark", choices=AS_IN_THE_FILE + DECIMAL_MARKS, required=False)
    resolution = forms.ChoiceField(label="Length of a row", choices=AS_IN_THE_FILE + RESOLUTIONS, required=False)
    sheet = forms.CharField(required=False, max_length=100, help_text="To read one sheet of a workbook alone.")

    def __init__(self, data: Any, round_: Round | None, actor: Actor) -> None:
        super().__init__(data)
        if round_ is None:
            choices = [(f"{each.rulebook} {each.timeframe}".strip(), str(each)) for each in targets(actor)]
            self.fields["target"] = forms.ChoiceField(
                label="Inputs for", choices=AS_IN_THE_FILE + choices, required=False
            )
            self.fields["auction"] = forms.ChoiceField(label="Results of", choices=AUCTIONS, required=False)
        for name, values in (("quantity", round_.chain), ("direction", round_.directions)) if round_ else ():
            self.fields[name] = forms.ChoiceField(choices=AS_IN_THE_FILE + [(v, v) for v in values], required=False)

    def answers(self) -> Answers:
        self.is_valid()
        return cast(
            Answers, {name: value for name, value in self.cleaned_data.items() if value and name in self.base_fields}
        )

    def target(self) -> Target:
        self.is_valid()
        rulebook, _, timeframe = self.cleaned_data.get("target", "").partition(" ")
        return Target(rulebook, timeframe, self.cleaned_data.get("auction", ""))


class ReasonForm(forms.Form):
    """Completes the reasons in the file. The rules decide what is missing, and the refusal says so."""

    category = forms.ChoiceField(choices=[("", "Choose…"), *Category.choices])
    limit_at_risk = forms.CharField(max_length=MAX_NAME)
    justification = forms.CharField(max_length=MAX_WORDS, widget=forms.Textarea({"rows": 3}))
    elements = forms.CharField(label="Grid elements", required=False, help_text="Separate them with semicolons.")
    contingencies = forms.CharField(required=False)

    use_required_attribute = False

    def reason(self) -> Reason | None:
        typed = {name: str(self.data.get(name, "")).strip() for name in self.fields}
        if not any(typed.values()):
            return None
        names = split_names(typed["elements"]), split_names(typed["contingencies"])
        return Reason(typed["category"], typed["limit_at_risk"], typed["justification"], *names)


class PublishForm(forms.Form):
    note = forms.CharField(label="Note for the TSOs", required=False, max_length=MAX_WORDS)
    minutes = forms.IntegerField(
        label="Minutes for validation",
        required=False,
        min_value=1,
        max_value=14 * 24 * 60,
        help_text="Too little time is left, so validation will close this long after you publish.",
    )

    def __init__(self, data: Any, round_: Round, now: datetime) -> None:
        least = round_.minimum_validation
        super().__init__(data, initial={"minutes": least // timedelta(minutes=1)})
        if not round_.validators or round_.closes_at - now >= least:
            del self.fields["minutes"]

    def details(self, round_: Round, now: datetime) -> dict[str, Any]:
        if not self.is_valid():
            raise InputError("Check the marked fields.")
        minutes = self.cleaned_data.get("minutes")
        later = minutes and (now + timedelta(minutes=minutes, seconds=59)).replace(second=0, microsecond=0)
        return {"note": self.cleaned_data["note"], "closes_at": max(later, round_.closes_at) if later else None}
