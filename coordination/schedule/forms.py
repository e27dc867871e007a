"""Forms for reassessing, coordinating again and editing the timetable."""

from datetime import timedelta
from typing import Any

from django import forms

from calculations.rulebooks.declarations import Deadline
from coordination.inputs.forms import DayField
from coordination.schedule.editing import MOST_DAYS_BEFORE, MOST_VALIDATION
from coordination.schedule.reassessing import TRIGGERS
from coordination.schedule.timetable import DEADLINES, Slot
from coordination.web.forms import WallClockField, ZonedForm, words

ZONES = [("CET", "CET/CEST"), ("EET", "EET/EEST"), ("UTC", "UTC")]


class ReassessForm(ZonedForm):
    trigger = forms.ChoiceField(label="What happened", choices=TRIGGERS, widget=forms.RadioSelect)
    why = words("Description", "The other parties of the border see this.")
    start = WallClockField(label="It bears on the time from", required=False)
    end = WallClockField(label="Until", required=False)
    closes_at = WallClockField(label="Validation closes", required=False, help_text="Empty: as soon as the TSOs can.")


class RecoordinateForm(ZonedForm):
    why = words("Why it is coordinated again", "Such as the correction, or the outage plan that changed.")
    closes_at = WallClockField(label="Validation closes")


class DatesForm(forms.Form):
    first_day = DayField(label="First delivery day", required=False, help_text="Empty: no first day.")
    last_day = DayField(label="Last delivery day", required=False, help_text="Empty: no last day.")


class SlotForm(forms.Form):
    minimum_validation = forms.IntegerField(
        label="Least time for validation, minutes",
        min_value=1,
        max_value=MOST_VALIDATION // timedelta(minutes=1),
        help_text="What the TSOs get after a revision that raises a value.",
    )
    opens_by_itself = forms.BooleanField(label="Open these rounds automatically", required=False)
    publishes_by_itself = forms.BooleanField(
        label="Publish as soon as the inputs are there",
        required=False,
        help_text="Otherwise the calculator publishes. If it has not when the proposal is due, the fallback applies.",
    )

    def __init__(self, data: Any, *, slot: Slot) -> None:
        super().__init__(data, initial={name: getattr(slot, name) for name in self.base_fields})
        self.initial["minimum_validation"] = slot.minimum_validation // timedelta(minutes=1)
        self.names = [name for name in DEADLINES if getattr(slot.stage, name)]
        for name in self.names:
            deadline, label = getattr(slot.stage, name), DEADLINES[name]
            self.fields[f"{name}_days"] = forms.IntegerField(
                initial=deadline.days_before, min_value=-1, max_value=MOST_DAYS_BEFORE
            )
            self.fields[f"{name}_at"] = forms.TimeField(
                initial=deadline.at, widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M")
            )
            self.fields[f"{name}_zone"] = forms.ChoiceField(initial=deadline.zone, choices=ZONES)
            for part, words_for_it in (("days", "days before"), ("at", "time"), ("zone", "zone")):
                self.fields[f"{name}_{part}"].widget.attrs["aria-label"] = f"{label}: {words_for_it}"

    def rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [(DEADLINES[name], [self[f"{name}_{part}"] for part in ("days", "at", "zone")]) for name in self.names]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if not self.errors:
            parts = {name: [data.pop(f"{name}_{part}") for part in ("days", "at", "zone")] for name in self.names}
            data["deadlines"] = {name: Deadline(*own) for name, own in parts.items()}
            data["minimum_validation"] = timedelta(minutes=data["minimum_validation"])
        return data
