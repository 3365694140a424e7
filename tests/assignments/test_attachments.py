"""Files that go with the instructions."""

import errno
from unittest import mock

import pytest
from django.core.files.storage import FileSystemStorage
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.assignments.attaching import MOST_ATTACHMENTS, change_attachments
from peergrade.courses.actions.courses.copying import copy_course
from peergrade.courses.actions.courses.deleting import delete_course
from peergrade.courses.actions.rounds.adding import add_round
from peergrade.courses.models import Course
from tests.support import builders
from tests.support.api import Api, text_file
from tests.support.flow import text_of

pytestmark = pytest.mark.usefixtures("uploads_folder")
FORM = {"title": "Essay", "rubric": "essay", "accepts_text": "on", "late_policy": "accept", "grade_rule": "median"}
FORM |= {"late_penalty": 0, "reviews_per_student": 3, "min_submissions": 3, "min_percent_done": 50}


def test_staff_attach_files_and_students_download_them_once_it_opens(course, teacher, me):
    new, brief = reverse("assignment-new", args=[course.pk]), "<script>alert(1)</script>"
    refused = teacher.post(new, FORM | {"attachments": [text_file(brief, "brief.html"), text_file("", "empty.txt")]})
    assert "“empty.txt” is empty." in refused.text
    assert not course.assignments.exists()
    teacher.post(new, FORM | {"attachments": [text_file(brief, "brief.html")]})
    essay = course.assignments.get()
    address = reverse("attachment", args=[essay.attachments.get().pk])
    assert me.get(address).status_code == 404
    phases.move_to(essay, None, "submitting")
    assert all(address in text_of(me, route, essay.pk) for route in ("my-assignment", "submit"))
    reply = me.get(address)
    assert (reply.getvalue().decode(), reply["Content-Type"]) == (brief, "application/octet-stream")
    assert reply["Content-Disposition"] == 'attachment; filename="brief.html"'
    edit = FORM | {"rubric": essay.rubric_id, "detach": [essay.attachments.get().pk, "x"]}
    teacher.post(reverse("assignment-edit", args=[essay.pk]), edit)
    assert me.get(address).status_code == 404


def test_through_the_api_a_file_replaces_its_namesake(taking_work, instructor, students):
    api, path = Api(instructor), f"assignments/{taking_work.pk}/attachments/"
    api.upload(path, 200, files=[text_file("Old.", "brief.txt")])
    (row,) = api.upload(path, 200, files=[text_file("New.", "brief.txt")])["results"]
    assert "the most is" in str(api.upload(path, 400, files=[text_file("x", f"{n}") for n in range(MOST_ATTACHMENTS)]))
    assert Api(students[0]).rows(path) == [row]
    assert Api(students[0]).send("get", f"attachments/{row['id']}/").getvalue() == b"New."
    api.delete(f"attachments/{row['id']}/")
    assert api.rows(path) == []


def test_copies_have_files_of_their_own(course, instructor, uploads_folder, django_capture_on_commit_callbacks):
    essay = builders.make_assignment(course)
    change_attachments(essay, instructor, [text_file("The brief.", "brief.txt")])
    add_round(essay, instructor)
    copy = copy_course(course, instructor.user, "Next term").course
    with django_capture_on_commit_callbacks(execute=True):
        delete_course(course)
    assert [one.attachments.get().file.read() for one in copy.assignments.all()] == [b"The brief."] * 2
    assert len(list(uploads_folder.glob("attachments/*"))) == 2


def room_for_one_file():
    save, room = FileSystemStorage.save, iter([True])

    def save_or_refuse(*arguments):
        if not next(room, False):
            raise OSError(errno.ENOSPC, "No space left on device")
        return save(*arguments)

    return mock.patch.object(FileSystemStorage, "save", save_or_refuse)


def test_a_course_copy_that_fails_late_leaves_no_files(course, instructor, uploads_folder):
    for title in ("Essay 1", "Essay 2"):
        change_attachments(builders.make_assignment(course, title), instructor, [text_file("The brief.", "brief.txt")])
    before = set(uploads_folder.glob("attachments/*"))
    with room_for_one_file(), pytest.raises(OSError, match="No space"):
        copy_course(course, instructor.user, "Next term")
    assert not Course.objects.filter(name="Next term").exists()
    assert set(uploads_folder.glob("attachments/*")) == before


def test_a_second_round_that_fails_leaves_no_file_of_the_first(course, teacher, uploads_folder):
    teacher.raise_request_exception = False
    form = FORM | {"then_revise": "on", "attachments": [text_file("The brief.", "brief.txt")]}
    with room_for_one_file():
        assert teacher.post(reverse("assignment-new", args=[course.pk]), form).status_code == 507
    assert not course.assignments.exists()
    assert not list(uploads_folder.glob("attachments/*"))
