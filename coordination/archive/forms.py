"""What a person asks of the archive."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile

from calculations.errors import InputError
from calculations.market_time import YEARS
from calculations.rulebooks.rulebook import Rulebook
from calculations.table import Table
from calculations.zips import MIB
from coordination.archive.loop import read_model
from coordination.archive.recomputing import Question
from coordination.exchange.originals import Incoming
from coordination.exchange.reading import read_bytes

MAX_MODEL = 5 * MIB
MODEL_HELP = (
    f"XIIDM, UCTE-DEF or zipped CGMES with the countries EE, LV, LT, RU and BY, of at most {MAX_MODEL // MIB} MiB."
)


def incoming(file: UploadedFile, **limits: int) -> Incoming:
    return Incoming.of(file.name or "", file, **limits)


def question_of(rulebook: Rulebook, data: dict[str, Any]) -> Question:
    """Read the files of a checked form or request."""
    border, timeframe, day = data["border"], data["timeframe"], data["day"]
    rulebook.inputs(border, timeframe)
    if day.year not in YEARS:
        raise InputError(f"Choose a day in the years {YEARS[0]} to {YEARS[-1]}.", code="interval")
    table, model = Table(), None
    if data.get("inputs"):
        file = incoming(data["inputs"])
        table = read_bytes(file.content, name=file.name).table
    if data.get("model"):
        if timeframe not in rulebook.borders[border].loop_model:
            raise InputError(f"{border} {timeframe} is not calculated on a model. Leave the model out.", code="model")
        model = read_model(incoming(data["model"], max_bytes=MAX_MODEL))
    return Question(rulebook, border, timeframe, day, bool(data.get("latest")), table, model)


class RecomputeForm(forms.Form):
    day = forms.DateField(label="Delivery day", widget=forms.DateInput({"type": "date"}))
    border = forms.ChoiceField()
    timeframe = forms.ChoiceField()
    inputs = forms.FileField(
        label="Your own inputs", required=False, help_text="A series table or any other supported file. It is not kept."
    )
    model = forms.FileField(label="Model of the loop", required=False, help_text=MODEL_HELP)
    latest = forms.BooleanField(label="Use inputs and parameters that were corrected since", required=False)

    def __init__(self, rulebook: Rulebook, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = {
            "border": [(code, code) for code in rulebook.borders],
            "timeframe": [(stage.timeframe, stage.label) for stage in rulebook.stages],
        }
        for name, offered in choices.items():
            self.fields[name].choices = offered  # type: ignore[attr-defined]
        if not any(border.loop_model for border in rulebook.borders.values()):
            del self.fields["model"]


class ModelForm(forms.Form):
    model = forms.FileField(label="Model of the loop", help_text=MODEL_HELP)
