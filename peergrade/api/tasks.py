"""Webhook messages hold ids only. The receiver fetches the results with its own token."""

from typing import Any

from django.dispatch import receiver

from mechanisms import jobs
from peergrade.api.actions.webhooks import announce
from peergrade.api.models import Delivery, Event
from peergrade.api.webhooks.sending import deliver
from peergrade.courses.models import Assignment, Course, Scoring
from peergrade.courses.signals import marks_released, scoring_finished

jobs.handles(Delivery)(deliver)


@receiver(scoring_finished)
def announce_run(scoring: Scoring, **_: Any) -> None:
    assignment = scoring.assignment
    announce(assignment.course_id, Event.RUN_FINISHED, {**_about(assignment), "run": scoring.pk})


@receiver(marks_released)
def announce_release(course: Course, assignment: Assignment | None, **_: Any) -> None:
    announce(course.pk, Event.GRADES_RELEASED, _about(assignment))


def _about(assignment: Assignment | None) -> dict[str, Any]:
    return {
        "assignment": assignment and assignment.pk,
        "assignment_external_id": assignment and assignment.external_id,
    }
