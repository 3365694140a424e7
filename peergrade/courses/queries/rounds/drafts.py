"""The draft that a revision starts from, and what reviewers are shown of it."""

from peergrade.courses.models import Assessment, Assignment, Enrolment, Submission
from peergrade.courses.queries.submissions.anonymity import places_naming
from peergrade.courses.queries.submissions.authors import work_by
from peergrade.courses.queries.teams.membership import teams_in


def draft_to_revise(assignment: Assignment, student: Enrolment) -> Submission | None:
    """Someone who has changed teams has none: their old team's draft is not theirs to hand in again."""
    draft = assignment.follows and work_by(assignment.follows, student).first()
    if draft and draft.team_id and draft.team_id != teams_in(assignment, {student.pk}).get(student.pk):
        return None
    return draft or None


def draft_of(revision: Submission) -> Submission | None:
    earlier = revision.assignment.follows_id
    if not (earlier and (revision.author_id or revision.team_id)):
        return None
    return Submission.objects.filter(assignment=earlier, author=revision.author_id, team=revision.team_id).first()


def draft_text_for_reviewers(revision: Submission) -> str:
    """Empty unless both versions have typed text. A name that the author has since taken out is not shown again."""
    draft = draft_of(revision) if revision.text else None
    if draft is None or (not revision.assignment.authors_named and places_naming(draft, [])):
        return ""
    # The name of a teammate who has been erased can no longer be searched for.
    makers = (draft.authors, draft.former_authors) if draft.team_id else ()
    return "" if any(people.filter(erased_ids__isnull=False).exists() for people in makers) else draft.text


def review_of_draft(revision: Submission, reviewer: Enrolment) -> Assessment | None:
    draft = draft_of(revision)
    theirs = {"reviewer": reviewer, "kind": Assessment.Kind.PEER, "status": Assessment.Status.SUBMITTED}
    return draft.assessments.filter(**theirs).first() if draft else None
