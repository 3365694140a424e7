from itertools import combinations_with_replacement
from typing import Any

from django import forms
from django.db.models import QuerySet

from mechanisms.core.diagnostics.planner import MAX_REVIEWS
from peergrade.courses.models import Assignment, Criterion


class OptionsForm(forms.Form):
    paid = forms.TypedMultipleChoiceField(
        label="Criteria that count towards reviewing marks",
        help_text="A criterion that you untick still counts in the grade for the work itself.",
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "At least one criterion must count."},
    )
    mechanism = forms.ChoiceField(
        label="How agreement is scored", choices=Assignment.Mechanism.choices, widget=forms.RadioSelect
    )

    def __init__(self, data: Any, assignment: Assignment, criteria: list[Criterion]) -> None:
        self.ids = [criterion.pk for criterion in criteria]
        paid = [pk for pk in self.ids if pk not in assignment.excluded_criteria]
        super().__init__(data, initial={"paid": paid, "mechanism": assignment.mechanism})
        self.fields["paid"].choices = [(one.pk, one.name) for one in criteria]  # type: ignore[attr-defined]

    def options(self) -> dict[str, Any]:
        left_out = [pk for pk in self.ids if pk not in self.cleaned_data["paid"]]
        return {"mechanism": self.cleaned_data["mechanism"], "excluded_criteria": left_out}


class SignsForm(forms.Form):
    """One choice for each pair of levels, since agreeing works both ways."""

    CHOICES = ((0, "Learn"), (1, "Agree"), (-1, "Disagree"))

    def __init__(self, data: Any, assignment: Assignment, criterion: Criterion) -> None:
        super().__init__(data)
        self.labels = [level.name for level in criterion.levels.all()]
        self.key, self.known = str(criterion.pk), assignment.known_signs
        signs = self.known.get(self.key, [])
        for i, j in combinations_with_replacement(range(len(self.labels)), 2):
            self.fields[f"sign-{i}-{j}"] = forms.TypedChoiceField(
                choices=self.CHOICES,
                coerce=int,
                initial=signs[i][j] if len(signs) == len(self.labels) else 0,
                widget=forms.Select({"aria-label": f"{self.labels[i]} with {self.labels[j]}"}),
            )

    def grid(self) -> list[tuple[str, list[forms.BoundField | None]]]:
        levels = range(len(self.labels))
        return [(self.labels[i], [self[f"sign-{i}-{j}"] if j >= i else None for j in levels]) for i in levels]

    def options(self) -> dict[str, Any]:
        levels = range(len(self.labels))
        signs = [[self.cleaned_data[f"sign-{min(i, j)}-{max(i, j)}"] for j in levels] for i in levels]
        others = {key: value for key, value in self.known.items() if key != self.key}
        return {"known_signs": others | ({self.key: signs} if any(map(any, signs)) else {})}


class AdoptForm(forms.Form):
    reason = forms.CharField(label="Reason, for the log", required=False, max_length=500)


class StrategyForm(forms.Form):
    RANDOM = "random"

    def __init__(self, data: Any, labels: list[str]) -> None:
        super().__init__(data if "see-0" in data else None)
        choices = [*enumerate(labels), (self.RANDOM, "a level at random")]
        for level, label in enumerate(labels):
            self.fields[f"see-{level}"] = forms.ChoiceField(
                label=f"If the work is “{label}”, give", choices=choices, initial=level
            )

    def strategy(self) -> list[int | None] | None:
        if not self.is_valid():
            return None
        return [None if choice == self.RANDOM else int(choice) for choice in self.cleaned_data.values()]


class EarlierField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Assignment) -> str:
        return f"{obj.course}: {obj}"


class PlannerForm(forms.Form):
    students = forms.IntegerField(label="Students", min_value=4, max_value=1_000_000)
    reviews = forms.IntegerField(label="Reviews each, per assignment", min_value=2, max_value=MAX_REVIEWS)
    assignments = forms.IntegerField(label="Assignments", min_value=1, max_value=100)
    criteria = forms.IntegerField(label="Criteria in the rubric", min_value=1, max_value=100)
    n_levels = forms.IntegerField(label="Levels per criterion", min_value=2, max_value=25)
    goal = forms.TypedChoiceField(
        label="An honest reviewer should beat a lazy one",
        choices=[(80, "8 times in 10"), (90, "9 times in 10"), (95, "19 times in 20"), (99, "99 times in 100")],
        coerce=int,
    )
    earlier = EarlierField(
        None,
        label="Base it on",
        help_text="An earlier assignment brings its own levels, and how well its reviewers agreed.",
        required=False,
        empty_label="A typical rubric",
    )

    def __init__(self, data: Any, earlier: QuerySet[Assignment], initial: dict[str, int]) -> None:
        super().__init__(data, initial=initial)
        self.fields["earlier"].queryset = earlier  # type: ignore[attr-defined]

    def clean(self) -> None:
        students, reviews = self.cleaned_data.get("students"), self.cleaned_data.get("reviews")
        if students and reviews and reviews >= students:
            self.add_error("reviews", f"Each of {students} students can review at most {students - 1} others.")
