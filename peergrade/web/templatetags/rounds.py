"""Rounds of revision, on pages of other subjects."""

from dataclasses import replace
from typing import Any

from django import template

from peergrade.courses.models import Assessment, Assignment, Enrolment, Part, Submission
from peergrade.courses.queries.assignments.deadlines import deadlines_for, phase_now
from peergrade.courses.queries.assignments.naming import author_names
from peergrade.courses.queries.release.parts import parts_shown
from peergrade.courses.queries.reviews.answers import answers_of, criteria_of, in_rubric_words
from peergrade.courses.queries.reviews.feedback import feedback_for
from peergrade.courses.queries.rounds import chain, drafts
from peergrade.courses.queries.submissions.authors import work_by
from peergrade.courses.text_changes import compare

register = template.Library()


@register.inclusion_tag("rounds/staff_card.html")
def rounds_card(assignment: Assignment, me: Enrolment) -> dict[str, Any]:
    earlier = assignment.follows
    return {
        "assignment": assignment,
        "rounds": chain.rounds_with(assignment),
        "may_add": me.role == Enrolment.Role.INSTRUCTOR and not chain.why_no_next_round(assignment),
        "feedback_is_hidden": earlier
        and not assignment.reviewing_is_over
        and Part.FEEDBACK not in parts_shown(earlier),
    }


@register.inclusion_tag("rounds/student_note.html")
def rounds_note(assignment: Assignment, me: Enrolment) -> dict[str, Any]:
    later = chain.next_round(assignment) if getattr(assignment, "has_next_round", True) else None
    is_open = later and not me.is_staff and phase_now(later) != Assignment.Phase.DRAFT
    may_revise = later and is_open and deadlines_for(later, me).may_submit and not work_by(later, me).exists()
    return {"assignment": assignment, "later": later, "is_open": is_open, "may_revise": may_revise}


@register.inclusion_tag("rounds/draft_feedback.html")
def draft_feedback(assignment: Assignment, draft: Submission | None, me: Enrolment) -> dict[str, Any]:
    earlier = assignment.follows
    feedback = feedback_for(earlier, me) if earlier and draft else None
    return {"assignment": earlier, "draft": draft, "feedback": feedback, "hide_points": True}


@register.inclusion_tag("rounds/about_the_work.html", takes_context=True)
def about_the_work(context: template.Context, work: Submission, me: Enrolment) -> dict[str, Any]:
    """What reviewers are told besides the work itself. Its authors and staff see the same."""
    work.assignment = context["assignment"]
    before, review = drafts.draft_text_for_reviewers(work), drafts.review_of_draft(work, me)
    changes = compare(before, work.text) if before else []
    return {
        # Staff have their own list, which respects the sections that they are limited to.
        "authors": [] if me.is_staff else author_names(work),
        "change_note": work.change_note,
        "changes": changes,
        "is_unchanged": all(one.kind == "same" for one in changes),
        "own_review": review and _comments_in(review),
        "draft": drafts.draft_of(work) if me.is_staff else None,
    }


def _comments_in(review: Assessment) -> dict[str, Any] | None:
    """Without the levels, which would invite repeating them unread."""
    answers = in_rubric_words(criteria_of(review.assignment), answers_of(review))
    said = [replace(one, level=None) for one in answers if one.comment]
    return vars(review) | {"answers": said} if said or review.comment or review.inline_comments else None
