"""Filters and tags about an assignment and its work."""

from django import template

from peergrade.courses.actions.release.releasing import why_not_releasable
from peergrade.courses.models import Assignment, Attachment, Submission, SubmissionFile
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.assignments.listing import attachments_of
from peergrade.courses.queries.release.parts import in_words, parts_shown
from peergrade.courses.queries.submissions.listing import files_in

register = template.Library()

register.filter(phase_now)
register.filter(why_not_releasable)
register.filter(parts_shown)
register.filter("parts_in_words", in_words)


@register.simple_tag
def attached_to(assignment: Assignment) -> list[Attachment]:
    return attachments_of(assignment) if getattr(assignment, "has_attachments", True) else []


@register.filter
def files(work: Submission) -> list[SubmissionFile]:
    return files_in(work)
