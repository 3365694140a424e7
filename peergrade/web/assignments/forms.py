from collections.abc import Container, Mapping
from typing import Any, cast

from django import forms
from django.utils import timezone

from peergrade.courses.actions.assignments.assignment_settings import DATES, MAX_INSTRUCTIONS, SETTINGS, why_fixed
from peergrade.courses.actions.assignments.attaching import LIMITS
from peergrade.courses.models import Assignment, Course, Part
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.release.parts import parts_offered
from peergrade.courses.starter_rubrics import STARTERS
from peergrade.courses.starting_choices import FIRST_SET
from peergrade.web.forms.base import SeveralFiles
from peergrade.web.forms.moments import MomentField
from peergrade.web.forms.students import StudentField, StudentsForm, reason_field

FOLDED = (
    "review_expiry_hours",
    "review_without_work",
    "self_assessment",
    "grade_rule",
    "min_submissions",
    "min_percent_done",
)
FOR_IMPORTED = ("title", "release_at", "held_back", "grade_rule", "within_sections")
ONCE_PASSED = {
    "submit_due": (
        (Assignment.Phase.REVIEWING, Assignment.Phase.CLOSED, Assignment.Phase.RELEASED),
        "Reviewing has started. A later time only changes which work counts as late.",
    ),
    "review_due": ((Assignment.Phase.CLOSED,), "Reviewing has closed. A time in the future reopens it."),
}


class AssignmentForm(forms.Form):
    title = forms.CharField(max_length=255)
    instructions = forms.CharField(
        required=False,
        strip=False,
        max_length=MAX_INSTRUCTIONS,
        widget=forms.Textarea(attrs={"rows": 8, "dir": "auto", "data-markdown": True}),
        help_text="Markdown works: **bold**, # headings, - lists, [links](https://example.edu), $x^2$ for LaTeX "
        "formulas and ``` round code.",
    )
    # A plain Field hands on the list of uploads untouched.
    attachments = forms.Field(label="Attach files", required=False, widget=SeveralFiles, help_text=LIMITS)
    rubric = forms.ChoiceField(help_text="What reviewers score. You can edit it afterwards, under Rubrics.")
    team_set = forms.ChoiceField(label="Who hands in", required=False)
    rate_teammates = forms.BooleanField(
        label="Teammates rate each other's contribution",
        required=False,
        help_text="For team work. Only staff see the ratings, and decide whether they change a grade.",
    )
    accepts_text = forms.BooleanField(label="Students may type or paste text", required=False)
    accepts_files = forms.BooleanField(label="Students may upload files", required=False)

    feedback_only = forms.BooleanField(
        label="Feedback only, with no grade", required=False, help_text="Reviewing is still scored, and still counts."
    )
    then_revise = forms.BooleanField(
        label="Students then revise their work, in a second round",
        required=False,
        help_text="That round is graded, and has dates and settings of its own.",
    )
    round_reviewers = forms.ChoiceField(
        label="Who reviews the revision",
        required=False,
        choices=Assignment.RoundReviewers.choices,
        widget=forms.RadioSelect,
        help_text="The same reviewers can earn something by repeating their old scores unread. New ones cannot.",
    )
    authors_named = forms.BooleanField(label="Reviewers see who wrote the work", required=False)
    reviewers_named = forms.BooleanField(
        label="Authors see who wrote each review",
        required=False,
        help_text="Named reviewers may go easy on friends, and be asked to.",
    )

    opens_at = MomentField(label="Opens", required=False, help_text="Until then, only staff see it.")
    submit_due = MomentField(label="Work is due", required=False, help_text="Reviewing starts at this moment.")
    review_due = MomentField(label="Reviews are due", required=False, help_text="Reviewing closes and is scored.")
    release_at = MomentField(label="Results are released", required=False, help_text="Leave empty to check them first.")
    held_back = forms.MultipleChoiceField(
        label="On that date, hold back",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Whatever you tick waits for you to release it by hand.",
    )
    late_policy = forms.ChoiceField(label="Late work", choices=Assignment.LatePolicy.choices, widget=forms.RadioSelect)
    late_penalty = forms.IntegerField(
        min_value=0, max_value=100, help_text="Percentage points off the grade for each day or part of a day."
    )

    reviews_per_student = forms.IntegerField(
        min_value=1,
        max_value=30,
        help_text="Each piece of work gets this many for each of its authors. "
        "Four is a good start, and more makes marks steadier. "
        "With one, reviewers cannot be compared, so reviewing is not scored.",
    )
    within_sections = forms.BooleanField(
        label="Reviews stay within sections",
        required=False,
        help_text="Students review only their own section's work, and are compared only with that section's reviewers.",
    )
    least_comment_words = forms.IntegerField(
        label="Fewest words of comments in a review",
        required=False,
        min_value=0,
        max_value=1000,
        help_text="All its comments together, in any script. Punctuation and repetition do not count.",
    )
    review_expiry_hours = forms.IntegerField(
        label="Hours before an unstarted review moves",
        required=False,
        help_text="It goes to a student who is keeping up. Empty means never.",
    )
    review_without_work = forms.BooleanField(
        label="Students who hand in nothing may still review",
        required=False,
        help_text="They ask for reviews after the deadline, and give up handing in late.",
    )
    self_assessment = forms.BooleanField(
        label="Students also assess their own work", required=False, help_text="It changes no grade or mark."
    )
    grade_rule = forms.ChoiceField(
        label="The grade for a piece of work",
        choices=Assignment.GradeRule.choices,
        widget=forms.RadioSelect,
        help_text="Taken criterion by criterion. The median shrugs off one careless review.",
    )
    min_submissions = forms.IntegerField(
        label="Start scoring once this many pieces have two reviews",
        min_value=0,
        help_text="This and the next setting decide when you first see provisional marks.",
    )
    min_percent_done = forms.IntegerField(
        label="…and this percentage of the reviews is done",
        min_value=0,
        max_value=100,
        help_text="When reviewing closes, it is scored whatever the numbers.",
    )

    def __init__(self, data: Any, course: Course, assignment: Assignment | None, files: Any = None) -> None:
        self.stored = assignment or Assignment(course=course)
        initial = {name: getattr(self.stored, name) for name in SETTINGS if name not in ("rubric", "team_set")}
        initial["team_set"] = str(self.stored.team_set_id or "")
        initial["held_back"] = [part for part in Part.values if part not in self.stored.release_parts]
        super().__init__(data, files, initial=initial | {"rubric": str(assignment.rubric_id) if assignment else ""})
        self.rubrics = {str(rubric.pk): rubric for rubric in course.rubrics.order_by("name", "pk")}
        cast(forms.ChoiceField, self.fields["rubric"]).choices = self._rubric_choices()
        offered = [(part.value, part.label) for part in parts_offered(self.stored)]
        cast(forms.ChoiceField, self.fields["held_back"]).choices = offered
        self.team_sets = {str(team_set.pk): team_set for team_set in course.team_sets.all()}
        teams = [(key, f"Teams, from the set “{team_set}”") for key, team_set in self.team_sets.items()]
        teams = teams or [(FIRST_SET, "Teams, which I will make next")]
        cast(forms.ChoiceField, self.fields["team_set"]).choices = [("", "Each student alone"), *teams]
        for name, field in list(self.fields.items()):
            if isinstance(field, MomentField):
                field.stored = initial[name]
            if self.stored.imported and name not in FOR_IMPORTED:
                del self.fields[name]
        if assignment:
            self.fields.pop("then_revise", None)
            if not assignment.follows_id:
                self.fields.pop("round_reviewers", None)
        for name, (phases, help_text) in ONCE_PASSED.items():
            if name in self.fields and phase_now(self.stored) in phases:
                self.fields[name].help_text = help_text
        # A page loaded before a setting became fixed still sends it. The action then says why it cannot change.
        self.fix(but=self.data)

    def start_from(self, settings: Mapping[str, object]) -> None:
        self.initial.update(settings)
        if self.initial["team_set"] == FIRST_SET:
            self.initial["team_set"] = next(iter(self.team_sets), FIRST_SET)

    def fix(self, but: Container[str] = ()) -> None:
        """Grey out the settings that can no longer change."""
        for name, reason in why_fixed(self.stored).items():
            if name in self.fields and name not in but:
                self.fields[name].disabled, self[name].help_text = True, reason

    @property
    def folded(self) -> list[forms.BoundField]:
        return [self[name] for name in FOLDED if name in self.fields]

    @property
    def folded_has_errors(self) -> bool:
        return any(name in self.errors for name in FOLDED)

    def clean_title(self) -> str:
        """Going back and sending the form again would otherwise make a second one."""
        title: str = self.cleaned_data["title"]
        if title != self.stored.title and self.stored.course.assignments.filter(title=title).exists():
            raise forms.ValidationError("This course already has an assignment with this title.")
        return title

    def clean_least_comment_words(self) -> int:
        return self.cleaned_data["least_comment_words"] or 0

    def clean_round_reviewers(self) -> str:
        return self.cleaned_data["round_reviewers"] or self.stored.round_reviewers

    def clean_held_back(self) -> list[str]:
        held_back: list[str] = self.cleaned_data["held_back"]
        if set(held_back) >= set(parts_offered(self.stored)):
            raise forms.ValidationError("To hold everything back, leave the date empty.")
        return held_back

    def clean(self) -> None:
        for name in DATES:
            moment, before = self.cleaned_data.get(name), self.initial[name]
            is_ahead = name != "opens_at" and (before is None or before > timezone.now())
            # A slip in the month would otherwise end a phase on the spot.
            if moment and is_ahead and moment <= timezone.now():
                self.add_error(name, "That time has passed. To move on now, use the button on the overview.")

    def values(self) -> dict[str, Any]:
        values = {name: value for name, value in self.cleaned_data.items() if not self.fields[name].disabled}
        values = {name: value for name, value in values.items() if name not in ("attachments", "then_revise")}
        held_back = values.pop("held_back")
        return values | {"release_parts": [part for part in Part.values if part not in held_back]}

    def _rubric_choices(self) -> list[Any]:
        groups = {
            "In this course": [(key, rubric.name) for key, rubric in self.rubrics.items()],
            "Start from an example": [(key, spec.name) for key, spec in STARTERS.items()],
        }
        return [("", "Choose a rubric"), *((label, choices) for label, choices in groups.items() if choices)]


class ExtensionForm(StudentsForm):
    student = StudentField(max_length=255, help_text="Their name, email or id.")
    submit_due = MomentField(label="Hand in work until", required=False)
    review_due = MomentField(label="Review until", required=False)
    whole_team = forms.BooleanField(
        label="Their teammates get the date for the work too",
        required=False,
        initial=True,
        help_text="A team hands in together. Untick this to excuse only this student's lateness.",
    )
    # The student whose present dates the form was filled with.
    filled_for = forms.IntegerField(widget=forms.HiddenInput, required=False)
    reason = reason_field()

    def dates(self) -> dict[str, Any]:
        """An empty field removes a date only where the form had shown it."""
        data = self.cleaned_data
        were_shown = data["filled_for"] == data["student"].pk
        return {name: data[name] for name in ("submit_due", "review_due") if data[name] or were_shown}


class GoBackForm(forms.Form):
    until = MomentField(label="New deadline", required=False, help_text="Leave it empty to move on by hand.")
    knowingly = forms.BooleanField(
        label="I know that students have seen the results, and want to reopen reviewing all the same",
        required=False,
    )
