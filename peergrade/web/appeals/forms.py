from django import forms

from peergrade.web.forms.results import KindForm, long_text


class AppealForm(KindForm):
    kind = forms.ChoiceField(label="What should staff look at again?", widget=forms.RadioSelect)
    text = long_text("Why?", "Point to the criterion or review that you think is wrong. Only course staff read this.")


class DecisionForm(forms.Form):
    answer = long_text("Your answer", "The student sees it, and it is kept in the log.")
    value = forms.FloatField(
        label="New result, out of 100",
        required=False,
        min_value=0,
        max_value=100,
        help_text="Leave it empty to keep the result as it is.",
    )


class ReportForm(forms.Form):
    text = long_text("Anything staff should know", "The reviewer does not see this.", required=False)
