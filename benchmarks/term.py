"""A simulated course in mid-term, with something for every page to show."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.core.files.base import ContentFile
from django.db.models import QuerySet
from django.utils import timezone

from benchmarks import simulated, simulated_teams
from mechanisms import jobs
from mechanisms.bulk import insert_rows
from peergrade.accounts.models import OutgoingEmail, User
from peergrade.api import models as api
from peergrade.api.actions.tokens import create_token
from peergrade.courses.actions.diagnostics.diagnosing import try_options
from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import (
    Answer,
    Appeal,
    Assessment,
    Assignment,
    AuditEntry,
    CommentReport,
    Course,
    Doubt,
    Enrolment,
    Excusal,
    Extension,
    Override,
    ProblemReport,
    Reminder,
    Scoring,
    Submission,
)
from peergrade.exchange.importing.actions import start_import
from peergrade.exchange.models import Import
from peergrade.lti import models as lms
from peergrade.web.pages import PAGE_SIZE

Phase = Assignment.Phase

# One student in so many drops out, gets an extension, appeals, and so on.
RARE = 50
STAFF_GRADES = 10


@dataclass(frozen=True)
class Term:
    instructor: Enrolment
    student: Enrolment
    # By enrolment id.
    tokens: dict[int, str]
    # By phase, and a closed team assignment as "teams".
    assignments: dict[str, Assignment]
    # What to put in an address, by the name of the route's parameter.
    ids: dict[str, Any]


def make_term(students: int) -> Term:
    """An assignment in each phase. The closed and the released one are scored and diagnosed, and the other is not."""
    course = simulated.make_course(students)
    instructor, student = course.enrolments.get(role=Enrolment.Role.INSTRUCTOR), simulated.students_of(course)[0]
    assert instructor.user
    assert student.user
    Course.objects.filter(pk=course.pk).update(join_code=f"join-{course.pk}")
    User.objects.filter(pk=instructor.user.pk).update(is_operator=True)
    # Every tenth student has yet to sign in.
    accounts = list(simulated.students_of(course).values_list("user", flat=True))
    User.objects.filter(pk__in=set(accounts) - set(accounts[9::10])).update(last_login=timezone.now())

    released, closed = (simulated.reviewed_assignment(course) for _ in range(2))
    reviewing = simulated.reviewed_assignment(course, Phase.REVIEWING, done_each=2)
    submitting, draft = (simulated.make_assignment(course, phase) for phase in (Phase.SUBMITTING, Phase.DRAFT))
    simulated.add_submissions(submitting)
    submitting.submissions.filter(pk__in=_every(3, submitting.submissions.all())).delete()
    # Some are further behind than others.
    reviewing.assessments.filter(pk__in=_every(7, reviewing.assessments.filter(position=1))).update(status="started")
    sample = Submission.objects.create(assignment=reviewing, is_sample=True, text="A simulated sample.")
    _grade(instructor, [sample, *closed.submissions.order_by("pk")[:STAFF_GRADES]])

    project = simulated_teams.team_project(course)

    for assignment in (released, closed, project):
        rescore(assignment, Scoring.Reason.CLOSED)
    _do_jobs()
    release([released], instructor)
    trial = try_options(closed, {"mechanism": Assignment.Mechanism.MSDG})
    class_list = ContentFile(f"name,email\n{student.name},{student.email}\n".encode(), "class.csv")
    imported = start_import(course, instructor, [class_list], kind=Import.Kind.ROSTER)
    _do_jobs()

    _add_exceptions(course, reviewing, released)
    feedback = released.assessments.filter(submission__author=student)
    feedback.update(comment="A simulated comment.")
    tokens = {one.pk: create_token(one.user, "Pages", can_write=False) for one in (instructor, student) if one.user}
    ids = {
        "course_id": course.pk,
        "enrolment_id": student.pk,
        "rubric_id": closed.rubric_id,
        "section_id": course.sections.earliest("pk").pk,
        "criterion_id": closed.rubric.criteria.all()[0].pk,
        "scoring_id": trial.pk,
        "run_id": closed.scorings.get(trial__isnull=True).pk,
        "submission_id": closed.submissions.get(author=student).pk,
        "assessment_id": reviewing.assessments.filter(reviewer=student).latest("position").pk,
        "appeal_id": Appeal.objects.filter(student__course=course)[0].pk,
        "doubt_id": _add_doubt(closed, student).pk,
        "import_id": imported.pk,
        "webhook_id": _add_webhook(course).pk,
        "code": f"join-{course.pk}",
        "students": students,
        "middle_page": students // PAGE_SIZE // 2,
        "sample": sample.pk,
        "team_set_id": project.team_set_id,
        "team_id": student.memberships.get().team_id,
        "team_work": student.authored.get(assignment=project).pk,
        "feedback": feedback[0].pk,
    }
    _link_to_lms(course, released)
    phases = zip(Phase.values, (draft, submitting, reviewing, closed, released), strict=True)
    return Term(instructor, student, tokens, dict(phases) | {"teams": project}, ids)


def _do_jobs() -> None:
    # Sending everyone's emails, a job each, would take longer than all the rest.
    OutgoingEmail.objects.update(status=OutgoingEmail.Status.DONE)
    while due := [(model, pk) for model in jobs.handlers for pk in jobs.due(model).values_list("pk", flat=True)]:
        for model, pk in due:
            jobs.perform(model, pk)
            if error := model._default_manager.filter(pk=pk).values_list("error", flat=True).first():
                raise RuntimeError(error)


def _every(step: int, rows: QuerySet[Any]) -> list[int]:
    """Never the first, which belongs to the student whose pages are opened."""
    return list(rows.order_by("pk").values_list("pk", flat=True))[1::step]


def _grade(instructor: Enrolment, work: list[Submission]) -> None:
    criteria = list(work[0].assignment.rubric.criteria.prefetch_related("levels"))
    for place, one in enumerate(work):
        grade = one.assessments.create(assignment=one.assignment, reviewer=instructor, kind="staff", status="submitted")
        Answer.objects.bulk_create(
            Answer(assessment=grade, criterion=criterion, level=criterion.levels.all()[place % simulated.LEVELS])
            for criterion in criteria
        )


def _add_exceptions(course: Course, reviewing: Assignment, released: Assignment) -> None:
    students, now = simulated.students_of(course), timezone.now()
    few = _every(RARE, students)
    Extension.objects.bulk_create(
        Extension(assignment=reviewing, enrolment_id=pk, review_due=now + timedelta(days=7)) for pk in few
    )
    Excusal.objects.bulk_create(
        Excusal(assignment=one, enrolment_id=pk) for one in course.assignments.all() for pk in few
    )
    Reminder.objects.bulk_create(
        Reminder(assignment=reviewing, enrolment_id=pk, sent_at=now) for pk in _every(2, students)
    )
    about = {"assignment": released, "kind": Override.Kind.GRADE}
    Appeal.objects.bulk_create(Appeal(student_id=pk, text="A simulated appeal.", **about) for pk in few)
    AuditEntry.objects.bulk_create(
        AuditEntry(course=course, assignment=reviewing, student_id=pk, action="simulated", summary="A simulated entry.")
        for pk in _every(1, students)
    )
    CommentReport.objects.bulk_create(
        CommentReport(assessment_id=pk, quoted="A simulated comment.")
        for pk in _every(RARE, released.assessments.filter(position=0))
    )
    ProblemReport.objects.bulk_create(
        ProblemReport(assessment_id=pk, problem=ProblemReport.Problem.UNREADABLE, swapped=False)
        for pk in _every(RARE, reviewing.assessments.filter(position=2, kind=Assessment.Kind.PEER))
    )
    Enrolment.objects.filter(pk__in=_every(RARE, students.exclude(pk__in=few))).update(dropped=True)


def _add_doubt(assignment: Assignment, student: Enrolment) -> Doubt:
    values = {"signs": [Doubt.Sign.SAME_ANSWERS], "clarity": 1}
    return assignment.doubts.get_or_create(student=student, defaults=values)[0]


def _add_webhook(course: Course) -> api.Webhook:
    """Added once the jobs are done, so nothing is ever sent."""
    webhook = api.Webhook.objects.create(course=course, url="http://127.0.0.1/hook", events=["run.finished"])
    webhook.deliveries.create(payload={"type": "run.finished"}, status=api.Delivery.Status.DONE)
    return webhook


def _link_to_lms(course: Course, released: Assignment) -> None:
    """As after a class list has come in and every grade has gone out. There is no LMS, and none is called."""
    platform = lms.Platform.objects.create(name="Simulated LMS", issuer="http://127.0.0.1", client_id=str(course.pk))
    link = lms.CourseLink.objects.create(platform=platform, context_id="1", course=course, roster_at=timezone.now())
    students = simulated.students_of(course)
    # The last one was added by hand.
    people = students.exclude(pk=students.reverse()[0].pk).values_list("pk", "email", "external_id")
    insert_rows(
        lms.Member,
        ["link", "sub", "role", "enrolment", "email", "student_id"],
        [(link.pk, str(person[0]), "student", *person) for person in people],
    )
    members = list(link.members.values_list("pk", flat=True))
    for assignment, kind in ((released, lms.Column.Kind.GRADE), (None, lms.Column.Kind.MARK)):
        column = link.columns.create(assignment=assignment, kind=kind)
        insert_rows(
            lms.Delivery, ["column", "member", "score", "status"], [(column.pk, pk, 80, "sent") for pk in members]
        )
