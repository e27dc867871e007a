from django import forms

from coordination.notifications.kinds import Kind
from validation.models import Party

LARGEST_ID = 2**63 - 1


class AcknowledgeForm(forms.Form):
    up_to = forms.IntegerField(min_value=0, max_value=LARGEST_ID)


class WebhookForm(forms.Form):
    party = forms.ModelChoiceField(
        Party.objects.all(), empty_label="Choose…", help_text="A member of this party must confirm the address."
    )
    url = forms.CharField(label="Address", max_length=300, help_text="For example https://example.org/tieline.")
    kinds = forms.MultipleChoiceField(label="Receives", choices=Kind.choices, widget=forms.CheckboxSelectMultiple)
