"""Where histories begin. Each state is the one before it, taken further, so that no steps go on getting there."""

from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.actions.marks.mark_rules import set_mark_scale
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Assignment
from peergrade.courses.queries.reviews.writing import why_closed
from tests.stateful.world import ESSAY
from tests.support import builders
from tests.support.flow import finish, live
from tests.support.jobs import work


def handing_in(world):
    """Four students have handed in the essay, and student 1 has more time."""
    extensions.grant(world.assignment(ESSAY), world.person(1), None, submit_due=world.clock.after(days=4))


def in_review(world):
    """Staff have graded student 1's essay, which they may still replace. Some of the other work has a review."""
    handing_in(world)
    world.clock.advance(hours=25)
    essay = world.assignment(ESSAY)
    phases.move_to(essay, None, "reviewing")
    stub = essay.submissions.get(author=world.person(1))
    builders.make_reviews(essay, [(world.instructor, stub, [0, 0])], "staff")
    finish(_open_reviews(live(essay).exclude(submission=stub))[:2])


def closed(world):
    """Scored, and ready to release."""
    in_review(world)
    essay = world.assignment(ESSAY)
    extensions.revoke(essay.extensions.get(), None)
    work(slow=False)
    finish(_open_reviews(live(essay))[1:])
    phases.move_to(essay, None, "closed")
    work(slow=False)


def released(world):
    """Two assignments are released, and staff have since tried another way of marking."""
    closed(world)
    release([world.assignment(ESSAY)], world.instructor)
    set_mark_scale(world.assignment(ESSAY).course, world.instructor, rule="linear", base=20)


def _open_reviews(reviews):
    return [review for review in reviews.order_by("reviewer", "submission") if not why_closed(review)]


def set_the_deadline(world, is_stated):
    due = world.clock.after(days=1) if is_stated else None
    Assignment.objects.filter(title=ESSAY).update(submit_due=due)
    return due


STARTS = {start.__name__: start for start in (in_review, released, closed, handing_in)}
