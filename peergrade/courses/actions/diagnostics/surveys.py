"""Surveying every reviewer's habits, whenever the runs behind the provisional marks change."""

import json

from django.db import transaction

from mechanisms import jobs
from mechanisms.bulk import insert_rows
from mechanisms.diagnostics import reviewers_of
from mechanisms.models import Job, Run
from mechanisms.records import to_json
from peergrade.courses.models import Assignment, Course, ReviewerSurvey, SurveyRow
from peergrade.courses.queries.diagnostics.reviewers import runs_to_survey, surveys_of


@transaction.atomic
def request_survey(course: Course, assignment: Assignment | None) -> None:
    """The caller holds the course's lock. A finished run never changes, so the same runs are not surveyed twice."""
    runs, surveys = runs_to_survey(course, assignment), surveys_of(course, assignment)
    latest = surveys.first()
    if latest and latest.runs == runs and latest.status != Job.Status.FAILED:
        return
    if not (latest and surveys.filter(pk=latest.pk, status=Job.Status.WAITING).update(runs=runs)):
        jobs.start(ReviewerSurvey.objects.create(course=course, assignment=assignment, runs=runs))


def survey(job: ReviewerSurvey) -> None:
    found = reviewers_of(list(Run.objects.filter(pk__in=job.runs).order_by("pk")))
    habits = map(found.habits, found.by_concern())
    rows = [(place, one.reviewer, json.dumps(to_json(one))) for place, one in enumerate(habits)]
    job.reviewers, job.flagged = len(rows), int(found.flagged.sum())
    job.leniency_spread = to_json(found.leniency_spread)
    with jobs.finishing(job):
        job.save(update_fields=["reviewers", "flagged", "leniency_spread"])
        insert_rows(SurveyRow, ["place", "reviewer", "habits"], rows, survey=job.pk)
        surveys_of(job.course, job.assignment).filter(pk__lt=job.pk).exclude(status__in=Job.UNFINISHED).delete()
