from django.urls import reverse

from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.web.urls import checks, setup

OPEN_TO_ASSISTANTS = {"people", "rubrics", "rubric", "gradebook", "audit-log", "appeals", "comment-report"}
NOT_FOR_STAFF = {"course-new", "join", "appeal-new", "report-comment"}


def test_every_staff_route_refuses_those_without_the_role(
    client_of, course, instructor, assistant, outsider, students, released
):
    review = released.assessments.filter(submission__author=students[0]).first()
    review.answers.update(comment="Words")
    set_override(students[0], None, instructor, kind="mark", value=50, reason="Agreed.")
    ids = {
        "course_id": course.pk,
        "assignment_id": released.pk,
        "rubric_id": released.rubric_id,
        "enrolment_id": students[0].pk,
        "override_id": students[0].overrides.get().pk,
        "appeal_id": appealing.file_appeal(students[0], released, kind="grade", text="Please.").pk,
        "report_id": appealing.report_comment(review, students[0]).pk,
    }
    clients = {person: client_of(person) for person in (assistant, outsider, students[0])}
    for route in (*setup.urlpatterns, *checks.urlpatterns):
        if route.name not in NOT_FOR_STAFF:
            url = reverse(route.name, kwargs={name: ids[name] for name in route.pattern.converters})
            allowed = {person for person, client in clients.items() if client.post(url).status_code != 404}
            assert allowed == ({assistant} if route.name in OPEN_TO_ASSISTANTS else set()), route.name
