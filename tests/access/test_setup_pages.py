from django.urls import reverse

from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.web import urls

OPEN_TO_ASSISTANTS = {"people", "rubrics", "rubric", "gradebook", "audit-log", "appeals", "comment-report"}
FOR_INSTRUCTORS = {
    *("course-settings", "course-copy", "course-delete", "join-link", "people-add", "people-invite"),
    *("person", "person-invite", "person-drop", "person-restore"),
    *("rubric-new", "rubric-edit", "rubric-duplicate", "rubric-delete"),
    *("assignment-new", "assignment-edit", "assignment-delete", "override", "override-remove", "appeal"),
}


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
    routes = {route.name: route for subject in urls.urlpatterns for route in subject.url_patterns}
    for route in (routes[name] for name in OPEN_TO_ASSISTANTS | FOR_INSTRUCTORS):
        url = reverse(route.name, kwargs={name: ids[name] for name in route.pattern.converters})
        allowed = {person for person, client in clients.items() if client.post(url).status_code != 404}
        assert allowed == ({assistant} if route.name in OPEN_TO_ASSISTANTS else set()), route.name
