"""Live presentations."""

from peergrade.courses.actions.talks import listing, running
from peergrade.courses.models import Assessment
from tests.support import builders
from tests.support.flow import finish


def with_talks(course, speakers, title="Talks", **fields):
    assignment = builders.make_assignment(course, title, live=True, **fields)
    listing.add_talks(assignment, None, speakers)
    return assignment, list(assignment.talks.all())


def ratings_of(talk, **filters):
    return Assessment.objects.filter(submission=talk.submission_id, kind="peer", **filters).exclude(status="withdrawn")


def give(talks, absent=()):
    """Each in turn, rated alike by everyone who is there."""
    for talk in talks:
        running.open_talk(talk, None)
        finish(ratings_of(talk).exclude(reviewer__in=absent))
