"""What people type on these pages. The functions that store it check it again."""

from django import forms

from validation.text import MAX_WORDS


def words_field(label: str, help_text: str = "", *, rows: int = 3, required: bool = True) -> forms.CharField:
    widget = forms.Textarea({"rows": rows, "maxlength": MAX_WORDS})
    return forms.CharField(label=label, help_text=help_text, widget=widget, required=required)


class AddendumForm(forms.Form):
    text = words_field("Add to the reason", "Such as why remedial actions did not suffice. The reason stays as it was.")
