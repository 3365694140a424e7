"""Saving rubrics. Once a review uses one, its wording and weights may change but its levels may not."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from django.db import transaction

from peergrade.courses.actions import audit
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.rubrics.rubric_checks import check_same_levels, check_shape, cleaned
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Criterion, Enrolment, Level, Rubric
from peergrade.courses.queries.rubrics.specs import CriterionSpec as CriterionSpec
from peergrade.courses.queries.rubrics.specs import LevelSpec as LevelSpec
from peergrade.courses.queries.rubrics.specs import RubricSpec as RubricSpec
from peergrade.courses.queries.rubrics.specs import has_reviews, spec_of

_Spec = TypeVar("_Spec", CriterionSpec, LevelSpec)


@transaction.atomic
def save_rubric(course: Course, actor: Enrolment | None, spec: RubricSpec, rubric: Rubric | None = None) -> Rubric:
    """Create a rubric, or make `rubric` match `spec`. Parts with no id are matched by name, then by place."""
    lock_course(course)
    spec = cleaned(spec)
    rubric = rubric or Rubric(course=course)
    if spec.external_id and course.rubrics.filter(external_id=spec.external_id).exclude(pk=rubric.pk).exists():
        raise Refused("Another rubric in this course has that id.", "external_id")
    assignments = list(rubric.assignments.select_for_update(no_key=True)) if rubric.pk else []
    before = spec_of(rubric).criteria if rubric.pk else ()
    spec = replace(spec, criteria=_identified(spec.criteria, before))
    reviewed = bool(rubric.pk) and has_reviews(rubric)
    if reviewed:
        check_same_levels(spec.criteria, before)
    check_shape(spec.criteria, levels_too=not reviewed)

    rubric.name, rubric.external_id = spec.name, spec.external_id or rubric.external_id
    rubric.save()
    if spec.criteria != before:
        _store(rubric, spec.criteria)
        for assignment in assignments:
            _follow(assignment, actor, before, spec.criteria, reviewed)
    return rubric


def duplicate(rubric: Rubric, course: Course | None = None) -> Rubric:
    """A copy that is free to change, in the same course or another."""
    spec = spec_of(rubric)
    with transaction.atomic():
        name = spec.name if course else f"{spec.name[:248]} (copy)"
        copy = Rubric.objects.create(course=course or rubric.course, name=name)
        _store(copy, _identified(spec.criteria, ()))
    return copy


@transaction.atomic
def delete_rubric(rubric: Rubric) -> None:
    lock_course(rubric.course)
    if assignment := rubric.assignments.first():
        raise Refused(f"“{assignment}” uses this rubric, so it cannot be deleted.")
    rubric.delete()


def _identified(criteria: Sequence[CriterionSpec], before: Sequence[CriterionSpec]) -> tuple[CriterionSpec, ...]:
    levels_before = {criterion.id: criterion.levels for criterion in before}
    return tuple(
        replace(criterion, levels=_with_ids(criterion.levels, levels_before.get(criterion.id, ())))
        for criterion in _with_ids(criteria, before)
    )


def _with_ids(parts: Sequence[_Spec], before: Sequence[_Spec]) -> tuple[_Spec, ...]:
    """Each part with the id of the stored part that it stands for, or None. A foreign id is never kept."""
    free = {part.id: part for part in before}
    ids = [free.pop(part.id).id if part.id in free else None for part in parts]
    if not any(part.id for part in parts):
        by_name = {part.name.casefold(): part.id for part in before}
        ids = [by_name.pop(part.name.casefold(), None) for part in parts]
        if len(parts) == len(before):
            ids = [found or (None if old.id in ids else old.id) for found, old in zip(ids, before, strict=True)]
    return tuple(replace(part, id=found) for part, found in zip(parts, ids, strict=True))


def _store(rubric: Rubric, criteria: Sequence[CriterionSpec]) -> None:
    rubric.criteria.exclude(pk__in=[each.id for each in criteria if each.id]).delete()
    for position, spec in enumerate(criteria):
        fields = {name: value for name, value in vars(spec).items() if name != "levels"}
        criterion = Criterion(rubric=rubric, position=position, **fields)
        criterion.save()
        criterion.levels.exclude(pk__in=[level.id for level in spec.levels if level.id]).delete()
        Level.objects.bulk_create(
            [Level(criterion=criterion, position=n, **vars(level)) for n, level in enumerate(spec.levels)],
            update_conflicts=True,
            unique_fields=["id"],
            update_fields=["position", "name", "description", "points"],
        )


def _follow(
    assignment: Assignment,
    actor: Enrolment | None,
    before: Sequence[CriterionSpec],
    after: Sequence[CriterionSpec],
    reviewed: bool,
) -> None:
    """Bring an assignment that uses the rubric up to date."""
    scales = {(each.id, *(level.id for level in each.levels)) for each in before}
    intact = {str(each.id) for each in after if (each.id, *(level.id for level in each.levels)) in scales}
    assignment.known_signs = {key: signs for key, signs in assignment.known_signs.items() if key in intact}
    assignment.excluded_criteria = [each.id for each in after if each.id in assignment.excluded_criteria]
    assignment.save(update_fields=["known_signs", "excluded_criteria", "updated_at"])
    if not reviewed:
        if assignment.phase != Assignment.Phase.DRAFT:
            audit.record(assignment, actor, "rubric", "Edited the rubric before any review was written.")
        return
    old = {each.id: each for each in before}
    changes = [
        f"Changed the weight of “{new.name}” from {old[new.id].weight:g} to {new.weight:g}."
        for new in after
        if new.weight != old[new.id].weight
    ] + [
        f"Made the levels of “{new.name}” {'steps on a scale' if new.ordered else 'unordered'}."
        for new in after
        if new.ordered != old[new.id].ordered
    ]
    audit.record(assignment, actor, "rubric", " ".join(changes) or "Reworded or rearranged the rubric.")
    if changes:
        note_change(assignment)
    elif assignment.phase == Assignment.Phase.RELEASED:
        # Students keep the released wording, and staff are told that there is something new to release.
        request_refresh(assignment.course, assignment)
