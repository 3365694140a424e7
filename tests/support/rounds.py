"""A draft that has had its feedback, and the round in which it is revised."""

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.rounds.adding import add_round
from peergrade.courses.actions.submissions.handing_in import submit
from tests.support.flow import close_and_release, finish, in_review, live


def released_draft(course, authors, **fields):
    draft = in_review(course, authors, **{"feedback_only": True, **fields})
    finish(live(draft))
    live(draft).update(comment="Give a source.")
    close_and_release(draft)
    return draft


def revision_of(draft, authors, phase="reviewing", **settings):
    """`authors` have handed in."""
    revision = add_round(draft, None, **settings)
    phases.move_to(revision, None, "submitting")
    for author in authors:
        submit(revision, author, "Essay text, with a source.", change_note="I added a source.")
    phases.move_to(revision, None, phase)
    return revision
