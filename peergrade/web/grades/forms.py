from django import forms

from peergrade.web.forms.results import KindForm, long_text


class OverrideForm(KindForm):
    kind = forms.ChoiceField(label="What to override")
    value = forms.FloatField(label="New result, out of 100", min_value=0, max_value=100)
    reason = long_text("Reason", "The student sees it once results are released, and it is kept in the log.")
