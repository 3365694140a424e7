from types import SimpleNamespace

import pytest

from peergrade.api.actions import webhooks
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.actions.assignments.attaching import change_attachments
from peergrade.courses.actions.practice.practising import add_sample
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.models import SubmissionFile
from tests.support import builders
from tests.support.api import Api, only_known_names, only_own_servers, text_file
from tests.support.jobs import work
from tests.support.teams import in_teams


@pytest.fixture(autouse=True)
def names(monkeypatch):
    return only_known_names(monkeypatch)


@pytest.fixture
def fence():
    with only_own_servers() as stopped:
        yield stopped
    assert not stopped


@pytest.fixture
def api(instructor):
    return Api(instructor)


@pytest.fixture
def imported(course):
    """An empty assignment that takes reviews written elsewhere."""
    return builders.make_assignment(course, imported=True, phase="closed")


@pytest.fixture
def world(instructor, course, api):
    """One of everything: a released assignment, one in review, an import and a webhook.

    The review in `ids` is the first student's, of work and a file by the second.
    """
    students = builders.make_students(course, 10)
    released = builders.reviewed_assignment(course, students)
    feedback = released.assessments.filter(submission__author=students[1]).first()
    released.assessments.filter(pk=feedback.pk).update(comment="A rude remark.")
    live = builders.make_assignment(course, "Essay 2", phase="submitting", reviews_per_student=2)
    builders.make_submissions(live, students[2:])
    handing_in.submit(live, students[0], "Mine.", [text_file("Words.", "Student01_essay.txt")])
    handing_in.submit(live, students[1], "Theirs.", [text_file("More words.", "Student02_essay.txt")])
    sample = add_sample(live, "A sample.")
    builders.make_reviews(live, [(instructor, sample, [1, 1])], kind="staff")
    pair = {"reviewer": students[0].key, "submission": students[1].submissions.get(assignment=live).key}
    review = api.post(f"assignments/{live.pk}/allocations/", items=[pair])["results"][0]
    phases.move_to(live, instructor, "reviewing")
    extensions.grant(live, students[3], instructor, review_due=live.submit_due.replace(year=2100))
    file = text_file("assignment,reviewer,submission,score\nOld,a,x,1\nOld,b,x,2\nOld,a,y,2\nOld,b,y,1\n")
    record = api.upload(f"courses/{course.pk}/imports/", file=file)
    work(slow=False)
    release([released], instructor)
    webhook = course.webhooks.create(url="https://lms.example.edu/hook", events=[])
    change_attachments(released, instructor, [text_file("The brief.", "brief.txt")])
    ids = {
        "attachment_id": released.attachments.get().pk,
        "course_id": course.pk,
        "enrolment_id": students[1].pk,
        "import_id": record["id"],
        "rubric_id": released.rubric_id,
        "assignment_id": released.pk,
        "assessment_id": review["id"],
        "number": 1,
        "submission_id": released.submissions.get(author=students[1]).pk,
        "appeal_id": appealing.file_appeal(students[1], released, kind="grade", text="Please look again.").pk,
        "feedback": feedback.pk,
        "report_id": appealing.report_comment(feedback, students[1]).pk,
        "sample_id": sample.pk,
        "doubt_id": builders.make_doubt(released, students[0]).pk,
        "file_id": SubmissionFile.objects.get(submission__author=students[1]).pk,
        "section_id": course.sections.create(name="Monday").pk,
        "team_set_id": in_teams(course, students, [5, 5])[0].pk,
        "run_id": released.scorings.get().pk,
        "webhook_id": webhook.pk,
        "delivery_id": webhooks.ping(webhook).pk,
    }
    webhook.deliveries.update(status="done")
    return SimpleNamespace(students=students, released=released, live=live, ids=ids)
