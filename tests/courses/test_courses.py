from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse

from mechanisms.models import Run
from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.courses.course_settings import create_course
from peergrade.courses.actions.release import releasing
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment, Course, SubmissionFile
from peergrade.courses.queries.marks.sheets import provisional_sheet
from tests.support import builders
from tests.support.jobs import work

LONDON = ZoneInfo("Europe/London")


def test_only_those_allowed_create_a_course(teacher, client_of, assistant):
    values = {"name": " Logic\n1 ", "time_zone": "Asia/Kolkata"}
    assert client_of(assistant).post(reverse("course-new"), values).status_code == 404
    with pytest.raises(Refused, match="cannot create"):
        create_course(assistant.user, "Logic")
    teacher.post(reverse("course-new"), values)
    course = Course.objects.get(name="Logic 1", time_zone="Asia/Kolkata")
    assert course.enrolments.get().is_instructor


def test_an_unknown_zone_is_refused(instructor):
    with pytest.raises(Refused) as refusal:
        create_course(instructor.user, "Logic", time_zone="../etc")
    assert refusal.value.field == "time_zone"


def test_a_new_zone_is_logged(teacher, course):
    teacher.post(reverse("course-settings", args=[course.pk]), {"name": "Renamed", "time_zone": "Europe/London"})
    course.refresh_from_db()
    assert (course.name, course.zone) == ("Renamed", LONDON)
    assert "Europe/London" in course.audit_entries.get().summary


@pytest.mark.parametrize(
    ("starts_on", "due"), [("2031-06-09", datetime(2031, 6, 16, 23, 59, tzinfo=LONDON)), ("", None)]
)
def test_a_copy_has_drafts_with_new_seeds_and_dates_and_no_students(teacher, course, students, starts_on, due):
    Course.objects.update(time_zone="Europe/London", join_code="secret")
    dates = {
        "opens_at": datetime(2031, 1, 6, 9, tzinfo=LONDON),
        "submit_due": datetime(2031, 1, 13, 23, 59, tzinfo=LONDON),
    }
    old = builders.reviewed_assignment(course, students, **dates)
    Assignment.objects.update(excluded_criteria=[old.rubric.criteria.last().pk])
    builders.make_assignment(course, "Imported", old.rubric, imported=True)

    teacher.post(reverse("course-copy", args=[course.pk]), {"name": "Next term", "starts_on": starts_on})

    copy = Course.objects.get(name="Next term")
    new = copy.assignments.get()
    assert (new.phase, new.submit_due, new.rubric.course, copy.join_code) == ("draft", due, copy, "")
    assert new.seed != old.seed
    assert new.excluded_criteria == [new.rubric.criteria.get(name="Style").pk]
    assert (copy.enrolments.count(), new.submissions.count()) == (1, 0)
    assert old.rubric.criteria.count() == new.rubric.criteria.count() == 2


def test_deleting_a_course_needs_its_name_and_takes_its_files_and_runs(
    teacher, course, students, released, outsider, django_capture_on_commit_callbacks
):
    name = default_storage.save("essay.txt", ContentFile(b"words"))
    SubmissionFile.objects.create(submission=released.submissions.first(), original=name, size=5)
    appealing.file_appeal(students[0], released, kind="grade", text="Please look again.")
    url = reverse("course-delete", args=[course.pk])
    assert "nothing was deleted" in teacher.post(url, {"name": "Writing"}).text
    with django_capture_on_commit_callbacks(execute=True):
        teacher.post(url, {"name": course.name})
    assert list(Course.objects.all()) == [outsider.course]
    assert not Run.objects.exists()
    assert not default_storage.exists(name)


def test_a_released_assignment_is_deleted_only_once_taken_back(teacher, course, instructor, released):
    url = reverse("assignment-delete", args=[released.pk])
    assert "Take back its release" in teacher.post(url, {"name": released.title}).text
    releasing.take_back(released, instructor)
    teacher.post(url, {"name": released.title})
    work(slow=False)
    assert not course.assignments.exists()
    assert provisional_sheet(course) is None
    assert "Deleted “Essay 1”" in course.audit_entries.first().summary
