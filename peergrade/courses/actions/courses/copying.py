"""Copying a course for another term."""

from datetime import date, datetime, timedelta

from django.db import transaction

from peergrade.accounts.models import User
from peergrade.courses.actions.assignments.assignment_settings import DATES, SETTINGS, YEARS
from peergrade.courses.actions.assignments.attaching import copy_attachments, no_files_left_on_failure
from peergrade.courses.actions.courses.course_settings import create_course
from peergrade.courses.actions.rubrics import rubric_editing
from peergrade.courses.actions.sections.copying import copy_section_dates, copy_sections
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, Enrolment, Rubric


def first_date(course: Course) -> date | None:
    """The earliest day named by any assignment that would be copied."""
    rows = course.assignments.filter(imported=False).values_list(*DATES)
    return min((moment.astimezone(course.zone).date() for row in rows for moment in row if moment), default=None)


@no_files_left_on_failure()
@transaction.atomic
def copy_course(course: Course, user: User, name: str, *, starts_on: date | None = None) -> Enrolment:
    """Rubrics, the mark scale and assignments as drafts; no people, teams or work. The first date moves to `starts_on`
    and the rest follow it at the same time of day; with None, dates are cleared."""
    if starts_on and starts_on.year not in YEARS[:-1]:
        raise Refused(f"Give a date between {YEARS[0]} and {YEARS[-2]}.", "starts_on")
    me = create_course(user, name, time_zone=course.time_zone)
    for field in ("mark_rule", "mark_luck", "mark_base", "mark_target", "marks_per_assignment", "skipped_counts"):
        setattr(me.course, field, getattr(course, field))
    me.course.save()
    copies = {rubric.pk: rubric_editing.duplicate(rubric, me.course) for rubric in course.rubrics.order_by("pk")}
    copy_sections(course, me.course)
    for team_set in course.team_sets.all():
        me.course.team_sets.create(
            name=team_set.name, students_choose=team_set.students_choose, most_members=team_set.most_members
        )
    first = first_date(course)
    shift = starts_on - first if starts_on and first else None
    made: dict[int | None, Assignment] = {}
    # A round is always newer than the one that it follows.
    for old in course.assignments.filter(imported=False):
        made[old.pk] = _copy_assignment(old, copies[old.rubric_id], shift, made.get(old.follows_id))
    return me


def _copy_assignment(
    old: Assignment, rubric: Rubric, shift: timedelta | None, follows: Assignment | None
) -> Assignment:
    def moved(moment: datetime | None) -> datetime | None:
        # Added to the local time, so 23:59 stays 23:59 across a change of the clocks.
        return moment.astimezone(rubric.course.zone) + shift if moment and shift is not None else None

    new_id = {was.pk: now.pk for was, now in zip(old.rubric.criteria.all(), rubric.criteria.all(), strict=True)}
    values = {name: getattr(old, name) for name in (*SETTINGS, "mechanism")}
    values |= {name: moved(values[name]) for name in DATES} | {"rubric": rubric, "external_id": ""}
    if old.live:
        # It holds the moment at which the first talk was opened, and no page can change it.
        values["submit_due"] = None
    values["team_set"] = old.team_set and rubric.course.team_sets.get(name=old.team_set.name)
    # The seed is drawn afresh: last term's students must not be able to predict this term's draws.
    copy = Assignment.objects.create(
        course=rubric.course,
        follows=follows,
        excluded_criteria=[new for was, new in new_id.items() if was in old.excluded_criteria],
        known_signs={str(new): old.known_signs[str(was)] for was, new in new_id.items() if str(was) in old.known_signs},
        **values,
    )
    copy_section_dates(old, copy, moved)
    copy_attachments(old, copy)
    return copy
