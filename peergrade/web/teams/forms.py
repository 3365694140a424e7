from collections.abc import Iterable, Iterator
from typing import Any

from django import forms

from peergrade.courses.actions.teams.contributing import HIGHEST_FACTOR, LONGEST_COMMENT
from peergrade.courses.actions.teams.forming import LONGEST_NAME, SIZES
from peergrade.courses.models import Authorship, Contribution, Enrolment, TeamSet
from peergrade.courses.queries.teams.membership import reviews_within_sections
from peergrade.web.forms.students import StudentField, StudentsForm

WHO = "Their name, email or id."


class NewSetForm(forms.Form):
    name = forms.CharField(max_length=LONGEST_NAME, help_text="Such as “Project teams” or “Lab pairs”.")


class SetForm(forms.Form):
    students_choose = forms.BooleanField(
        label="Students may start, join and leave teams",
        required=False,
        help_text="They see who is in each team. A team is fixed once it hands in work.",
    )
    most_members = forms.IntegerField(label="Most members in a team", min_value=SIZES[0], max_value=SIZES[-1])
    name = forms.CharField(label="Name of this set", max_length=LONGEST_NAME)


class RandomForm(forms.Form):
    size = forms.IntegerField(
        label="Team size",
        min_value=SIZES[0],
        max_value=SIZES[-1],
        help_text="If the class does not divide evenly, some teams are smaller. Nobody who has a team is moved.",
    )
    within_sections = forms.BooleanField(
        label="Keep each team within one section",
        required=False,
        help_text="Tick this if reviews will stay within sections.",
    )

    def __init__(self, team_set: TeamSet, data: Any) -> None:
        initial = {"size": team_set.most_members, "within_sections": reviews_within_sections(team_set)}
        super().__init__(data, initial=initial)
        if not team_set.course.sections.exists():
            del self.fields["within_sections"]


class PasteForm(forms.Form):
    pasted = forms.CharField(
        label="Students and their teams",
        max_length=2_000_000,
        help_text="A student's email, id or name, then the team; or a team, a colon and its members. "
        "Columns copied from a spreadsheet work too, with the team last.",
        widget=forms.Textarea(
            attrs={
                "rows": 6,
                "spellcheck": "false",
                "placeholder": "s01@example.edu, Team 1\nTeam 2: s02@example.edu, s03@example.edu",
            }
        ),
    )


class MoveForm(StudentsForm):
    student = StudentField(max_length=255, help_text=WHO)
    team = forms.CharField(
        max_length=LONGEST_NAME,
        required=False,
        help_text="A new name starts a new team. Leave it empty to take them out of theirs.",
        widget=forms.TextInput(attrs={"list": "team-names", "autocomplete": "off"}),
    )


class TeamNameForm(forms.Form):
    team = forms.CharField(label="Team name", max_length=LONGEST_NAME, help_text="Reviewers never see it.")


class AuthorForm(StudentsForm):
    student = StudentField(label="Add an author", max_length=255, help_text=f"{WHO} They leave any other team's work.")


class FactorsForm(forms.Form):
    """A field for each member on the page."""

    def __init__(self, data: Any, parts: Iterable[Authorship]) -> None:
        super().__init__(data)
        self.students = {f"factor-{part.enrolment_id}": part.enrolment for part in parts}
        for part in parts:
            self.fields[f"factor-{part.enrolment_id}"] = forms.FloatField(
                min_value=0,
                max_value=HIGHEST_FACTOR,
                required=False,
                initial=f"{part.factor:g}",
                widget=forms.NumberInput(attrs={"step": "0.01", "aria-label": f"Factor for {part.enrolment}"}),
            )

    def factors(self) -> dict[Enrolment, float]:
        """An emptied field means no adjustment. One that was not on the page is left alone."""
        given = {name: value for name, value in self.cleaned_data.items() if name in self.data}
        return {self.students[name]: 1.0 if value is None else value for name, value in given.items()}


class ContributionsForm(forms.Form):
    def __init__(self, data: Any, teammates: list[Authorship], earlier: Iterable[Contribution]) -> None:
        super().__init__(data)
        self.teammates = [part.enrolment for part in teammates]
        said = {rating.member_id: rating for rating in earlier}
        for part in teammates:
            rating = said.get(part.pk) or Contribution()
            self.fields[f"share-{part.enrolment_id}"] = forms.TypedChoiceField(
                label=f"How much of the work did {part.enrolment} do?",
                choices=Contribution.Share.choices,
                coerce=int,
                initial=rating.share,
                widget=forms.RadioSelect,
            )
            self.fields[f"comment-{part.enrolment_id}"] = forms.CharField(
                label=f"What should staff know about the part that {part.enrolment} played?",
                max_length=LONGEST_COMMENT,
                required=False,
                initial=rating.comment,
                widget=forms.Textarea(attrs={"rows": 2}),
            )

    def by_teammate(self) -> Iterator[tuple[forms.BoundField, forms.BoundField]]:
        return ((self[f"share-{one.pk}"], self[f"comment-{one.pk}"]) for one in self.teammates)

    def ratings(self) -> dict[int, tuple[int, str]]:
        given = self.cleaned_data
        return {one.pk: (given[f"share-{one.pk}"], given[f"comment-{one.pk}"]) for one in self.teammates}
