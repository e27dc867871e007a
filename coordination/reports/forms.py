"""What people type on these pages. The functions that store it check it again."""

from django import forms

from calculations.errors import InputError
from coordination.reports.models import Decision
from coordination.reports.quarterly.issuing import MAX_ASSESSMENT
from coordination.reports.quarterly.withholding import Part
from coordination.reports.quarters import Quarter
from validation.text import MAX_NAME, MAX_WORDS


def words_field(label: str, help_text: str = "", *, long: bool = False, required: bool = True) -> forms.CharField:
    widget = forms.Textarea({"rows": 5 if long else 3, "maxlength": MAX_ASSESSMENT if long else MAX_WORDS})
    return forms.CharField(label=label, help_text=help_text, widget=widget, required=required)


class AddendumForm(forms.Form):
    text = words_field("Add to the reason", "Such as why remedial actions did not suffice. The reason stays as it was.")


class QuestionForm(forms.Form):
    text = words_field("Ask the TSO", "The parties of this border and all regulators see the question and its answer.")


class AnswerForm(forms.Form):
    text = words_field("Your answer")


class QuarterForm(forms.Form):
    quarter = forms.CharField(label="Quarter", max_length=20, widget=forms.TextInput({"placeholder": "2024Q3"}))

    def clean_quarter(self) -> Quarter:
        try:
            return Quarter.parse(self.cleaned_data["quarter"])
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


class AssessmentForm(forms.Form):
    assessment = words_field(
        "Assessment", "Of the quarter's reductions and deviations (Regulation 2019/943 Article 16(3)).", long=True
    )
    recommendations = words_field("Recommendations", "How to avoid them in future.", required=False, long=True)


class IssueForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput, required=False)
    correction = words_field("Reason for the correction", required=False)


class DecisionForm(forms.Form):
    verdict = forms.ChoiceField(label="Decision", choices=Decision.Verdict.choices, widget=forms.RadioSelect)
    parts = forms.MultipleChoiceField(
        label="Parts to withhold", choices=Part.choices, widget=forms.CheckboxSelectMultiple, required=False
    )
    names = forms.CharField(
        label="Names to withhold",
        help_text="One a line. Each is removed wherever it stands, free text included.",
        widget=forms.Textarea({"rows": 3}),
        required=False,
    )
    note = words_field("Note", "For the other regulators and the calculator. It is not published.", required=False)

    def clean_names(self) -> list[str]:
        return str(self.cleaned_data["names"]).splitlines()


class StatementForm(forms.Form):
    element = forms.CharField(label="Element", max_length=MAX_NAME)
    description = words_field("Description", "The congestion inside your control area, and how it limits trade.")
    solution = words_field("Long-term solution", "The method and projects, or the development plan that holds them.")


class ClassificationForm(forms.Form):
    element = forms.CharField(max_length=MAX_NAME)
    tie_line = forms.BooleanField(required=False)
