"""Creating an assignment and changing its settings. Its phase is changed in `phases`."""

from collections.abc import Collection
from datetime import datetime
from itertools import combinations
from typing import Any

from django.db import transaction
from django.utils import timezone

from peergrade.courses.actions import audit
from peergrade.courses.actions.assignments.phases import catch_up
from peergrade.courses.actions.assignments.rescheduling import follow_settings
from peergrade.courses.actions.cleaning import check_fields, clean_line, clean_markdown, clean_text
from peergrade.courses.actions.locks import lock_course
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.marks.sheets import request_refresh
from peergrade.courses.actions.release.releasing import checked_parts
from peergrade.courses.actions.rounds import round_settings
from peergrade.courses.actions.talks.settings import check_live_settings
from peergrade.courses.errors import Refused
from peergrade.courses.models import Answer, Assignment, Course, Enrolment
from peergrade.courses.queries.assignments.deadlines import phase_now, results_were_seen
from peergrade.courses.queries.release.parts import in_words, parts_offered, parts_shown

MAX_INSTRUCTIONS = 100_000
EXPIRY_HOURS = range(1, 10_001)
YEARS = range(2000, 2200)
# In the order in which they must fall.
DATES = {
    "opens_at": "the opening date",
    "submit_due": "the submission deadline",
    "review_due": "the review deadline",
    "release_at": "the release date",
}
# What may be set, and what the audit log calls it.
SETTINGS = {
    "title": "the title",
    "external_id": "the id",
    "instructions": "the instructions",
    "rubric": "the rubric",
    "live": "live presentations",
    "team_set": "the teams",
    "rate_teammates": "ratings of teammates",
    "feedback_only": "feedback only",
    "round_reviewers": "the reviewers of the revision",
    "authors_named": "naming authors",
    "reviewers_named": "naming reviewers",
    **DATES,
    "release_parts": "what the release date releases",
    "late_policy": "the late policy",
    "late_penalty": "the late penalty",
    "accepts_text": "typed submissions",
    "accepts_files": "uploads",
    "reviews_per_student": "reviews per student",
    "review_expiry_hours": "the hours before a review moves",
    "within_sections": "reviewing within sections",
    "review_without_work": "reviewing without handing in",
    "least_comment_words": "the fewest words of comments",
    "self_assessment": "self-assessment",
    "min_submissions": "the submissions needed for scoring",
    "min_percent_done": "the percentage of reviews needed for scoring",
    "grade_rule": "the grade rule",
}


@transaction.atomic
def save_assignment(
    course: Course, actor: Enrolment | None, assignment: Assignment | None = None, /, **values: Any
) -> Assignment:
    """Create a draft, or change `assignment`. `values` are any of SETTINGS; the rest stay as they are."""
    if unknown := values.keys() - SETTINGS.keys():
        raise TypeError(f"Not settings of an assignment: {sorted(unknown)}")
    lock_course(course)
    if assignment is None:
        assignment = Assignment(course=course)
        _apply(assignment, {"title": "", "rubric": None} | values)
        assignment.save()
        audit.record(assignment, actor, "assignment-created", f"Created “{assignment}”.")
        return assignment

    catch_up(assignment)
    before = {name: getattr(assignment, name) for name in values}
    try:
        _apply(assignment, {name: value for name, value in values.items() if value != before[name]})
    except Refused:
        assignment.refresh_from_db()
        raise
    if changed := [name for name in values if getattr(assignment, name) != before[name]]:
        if "rubric" in changed:
            assignment.excluded_criteria, assignment.known_signs = [], {}
        if "submit_due" in changed:
            assignment.started_by_hand, assignment.stated_due = False, None
        assignment.save()
        summary = " ".join(_describe(assignment, name, before[name]) for name in changed)
        audit.record(assignment, actor, "assignment-edited", summary)
        round_settings.pass_on(assignment, changed)
        follow_settings(assignment, actor, changed)
        _update_results(assignment, set(changed))
    return assignment


def why_fixed(assignment: Assignment) -> dict[str, str]:
    """The settings that can no longer change, each with its reason."""
    fixed = round_settings.fixed_settings(assignment)
    if assignment.pk and Answer.objects.filter(assessment__assignment=assignment).exists():
        fixed["rubric"] = "Reviews already use this rubric, so it cannot be swapped for another."
    if assignment.pk and assignment.submissions.filter(is_sample=False).exists():
        done = "Speakers have been listed" if assignment.live else "Work has been handed in"
        fixed["team_set"] = fixed["live"] = f"{done}, so this cannot change."
    phase = phase_now(assignment)
    if phase == Assignment.Phase.RELEASED and parts_shown(assignment).keys() >= set(parts_offered(assignment)):
        fixed["release_at"] = "Results have been released."
    if assignment.imported or phase != Assignment.Phase.DRAFT:
        fixed["live"] = "Only a draft can be changed to or from live presentations."
    if assignment.imported or phase == Assignment.Phase.DRAFT:
        return fixed
    fixed["opens_at"] = "The assignment has opened."
    if phase != Assignment.Phase.SUBMITTING:
        fixed["within_sections"] = "Reviews have been shared out. To change this, go back to taking submissions."
    if phase in (Assignment.Phase.CLOSED, Assignment.Phase.RELEASED):
        fixed["reviews_per_student"] = "Reviewing has closed, so what was asked of students cannot change."
        if results_were_seen(assignment):
            fixed["review_due"] = "Students have seen results. Reopen reviewing from the overview to move this."
    return fixed


def _apply(assignment: Assignment, values: dict[str, Any]) -> None:
    for name, reason in why_fixed(assignment).items():
        if name in values:
            raise Refused(reason, name)
    if "rubric" in values and getattr(values["rubric"], "course_id", None) != assignment.course_id:
        raise Refused("Choose one of this course's rubrics.", "rubric")
    if values.get("team_set") and values["team_set"].course_id != assignment.course_id:
        raise Refused("Choose one of this course's sets of teams.", "team_set")
    was_due, now_due = assignment.submit_due, values.get("submit_due")
    if was_due and now_due and now_due.timestamp() < was_due.timestamp() <= timezone.now().timestamp():
        raise Refused("This deadline has passed. Moving it earlier would make punctual work late.", "submit_due")
    for name, value in values.items():
        setattr(assignment, name, value)
    assignment.title = clean_line(assignment.title, "title", "The title", 255, required=True)
    assignment.external_id = clean_text(assignment.external_id, "external_id", "The id", 255)
    assignment.release_parts = checked_parts(assignment.release_parts, "release_parts")
    # Instructions stored before there were limits must not block a change to another setting.
    if "instructions" in values:
        assignment.instructions = clean_markdown(assignment.instructions, "instructions", "The text", MAX_INSTRUCTIONS)
    check_fields(assignment, values.keys() - {"rubric", "team_set"})
    namesakes = assignment.course.assignments.filter(external_id=assignment.external_id)
    if assignment.external_id and namesakes.exclude(pk=assignment.pk).exists():
        raise Refused("Another assignment in this course has that id.", "external_id")
    if not (assignment.accepts_text or assignment.accepts_files):
        raise Refused("Accept typed text, files or both.", "accepts_files")
    if assignment.review_expiry_hours is not None and assignment.review_expiry_hours not in EXPIRY_HOURS:
        raise Refused(f"Give from 1 to {EXPIRY_HOURS[-1]:,} hours, or leave it empty.", "review_expiry_hours")
    if assignment.min_submissions > 1_000_000:
        raise Refused("Give a number up to 1,000,000.", "min_submissions")
    check_live_settings(assignment, set(values))
    round_settings.check_settings(assignment, values)
    _check_dates(assignment, values.keys())


def _check_dates(assignment: Assignment, changed: Collection[str]) -> None:
    dates = {name: moment for name in DATES if (moment := getattr(assignment, name))}
    for name, moment in dates.items():
        if timezone.is_naive(moment) or moment.year not in YEARS:
            raise Refused(f"Give a time, with its zone, between {YEARS[0]} and {YEARS[-1]}.", name)
    for first, second in combinations(dates, 2):
        # Timestamps, since two times in one zone are compared by the clock even when it goes back.
        gap = dates[second].timestamp() - dates[first].timestamp()
        may_coincide = (first, second) == ("review_due", "release_at")
        if (first in changed or second in changed) and (gap < 0 or (gap == 0 and not may_coincide)):
            message = f"{DATES[second].capitalize()} must come after {DATES[first]}."
            raise Refused(message, second if second in changed else first)


def _update_results(assignment: Assignment, changed: set[str]) -> None:
    if assignment.phase in (Assignment.Phase.DRAFT, Assignment.Phase.SUBMITTING):
        return
    if changed & {"late_penalty", "grade_rule"}:
        request_refresh(assignment.course, assignment)
    thresholds = changed & {"min_submissions", "min_percent_done"} and not assignment.reviewing_is_over
    if thresholds or changed & {"reviews_per_student", "rubric", "within_sections"}:
        note_change(assignment)


def _describe(assignment: Assignment, name: str, before: object) -> str:
    def shown(value: object) -> str:
        if isinstance(value, datetime):
            return value.astimezone(assignment.course.zone).strftime("%d %b %Y, %H:%M %Z")
        if name == "release_parts" and isinstance(value, list):
            return in_words(value)
        if isinstance(value, bool):
            return "on" if value else "off"
        return "none" if value in (None, "") else str(value) if isinstance(value, int) else f"“{value}”"

    if name == "instructions":
        return "Edited the instructions."
    return f"Changed {SETTINGS[name]} from {shown(before)} to {shown(getattr(assignment, name))}."
