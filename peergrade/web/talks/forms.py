from typing import Any

from django import forms

from peergrade.courses.actions.talks.listing import Speaker
from peergrade.courses.actions.talks.settings import RULED_OUT
from peergrade.courses.models import Assignment
from peergrade.courses.models.assignment import MOST_TALKS
from peergrade.courses.queries.talks.speakers import speakers_named

ABOUT_HANDING_IN = ("accepts_text", "accepts_files", "late_policy", "late_penalty", "reviews_per_student")
ABOUT_WRITTEN_WORK = ("then_revise", "round_reviewers", "authors_named")
# By field of the assignment's form: its label and help.
REWORDED = {
    "team_set": ("Who gives a talk", "You list the speakers next."),
    "rubric": ("Rubric", "Three or four short criteria can be rated on a phone in under a minute."),
    "opens_at": ("Shown to students", "They then see the instructions, the rubric and the running order."),
    "review_due": ("Rating closes", "Leave it empty to close it yourself after the last talk."),
    "within_sections": ("Each section hears its own talks", "Sections can then run their talks at the same time."),
    "reviewers_named": ("Speakers see who gave each rating", "Named raters may go easy on friends, and be asked to."),
    "min_submissions": ("Start scoring once this many talks have two ratings", ""),
}


class SpeakersForm(forms.Form):
    speakers = forms.CharField(widget=forms.Textarea({"rows": 4}), max_length=300 * MOST_TALKS)

    def __init__(self, assignment: Assignment, data: Any = None) -> None:
        super().__init__(data)
        self.assignment = assignment
        who = "A team's name" if assignment.team_set_id else "A student's name, email or id"
        self.fields["speakers"].help_text = f"{who} on each line, in the order in which they speak."

    def clean_speakers(self) -> list[Speaker]:
        names = [line.strip() for line in self.cleaned_data["speakers"].splitlines() if line.strip()]
        if len(names) > MOST_TALKS:
            raise forms.ValidationError(f"An assignment takes up to {MOST_TALKS} talks.")
        found, faults = speakers_named(self.assignment, names)
        if faults:
            raise forms.ValidationError(list(faults.values())[:20])
        return found


def fit_to_talks(form: forms.Form) -> None:
    """Make an assignment's form into that of live presentations."""
    for name in (*ABOUT_HANDING_IN, *ABOUT_WRITTEN_WORK, *RULED_OUT):
        form.fields.pop(name, None)
    for name, (label, help_text) in REWORDED.items():
        form.fields[name].label = form[name].label = label
        if not form.fields[name].disabled:
            form.fields[name].help_text = form[name].help_text = help_text
