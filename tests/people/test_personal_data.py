import io
import json
import zipfile

import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.models import Answer, Assessment, GradeRow, MarkRow
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from peergrade.exchange.importing.actions import start_import
from tests.support import builders
from tests.support.jobs import work

PLANTED = "zq7planted"


@pytest.fixture
def leaver(course, instructor, students, settings, tmp_path, django_capture_on_commit_callbacks):
    """A student who has left a trace of PLANTED in every place that a student can."""
    settings.MEDIA_ROOT = tmp_path
    ids = {field: f"{PLANTED}-{field}" for field in ("external_id", "lms_id", "login")}
    leaver = builders.enrol(course, f"{PLANTED}@example.edu", f"Student {PLANTED}", **ids)
    set_sections(course, None, {leaver: [f"{PLANTED}-section"]})
    done = builders.reviewed_assignment(course, [leaver, *students])
    leaver.submissions.update(text=f"Essay {PLANTED}")
    leaver.assessments.update(comment=f"Wrote {PLANTED}")
    Answer.objects.filter(assessment__reviewer=leaver).update(comment=f"Remark {PLANTED}")
    Assessment.objects.filter(submission__author=leaver).update(comment=f"About {PLANTED}")
    work(slow=False)
    release([done], instructor)
    appealing.file_appeal(leaver, done, kind="grade", text=f"Appeal {PLANTED}")
    appealing.report_comment(done.assessments.filter(submission__author=leaver).first(), leaver, f"Rude {PLANTED}")
    set_override(leaver, done, instructor, kind="grade", value=70, reason=f"Reason {PLANTED}")
    upload = SimpleUploadedFile(f"{PLANTED}.txt", f"File {PLANTED}".encode())
    handing_in.submit(builders.make_assignment(course, "Essay 2", phase="submitting"), leaver, "", [upload])
    me = leaver.external_id
    tables = {
        "talks.csv": f"reviewer,submission,score\n{me},{me},1\n{me},S0002,2\nS0002,{me},2\nS0003,S0002,1\n",
        "no authors.csv": f"reviewer,submission,score\nS0001,{me},1\nS0001,poster 1,2\nS0002,poster 2,2\n",
    }
    for name, table in tables.items():
        with django_capture_on_commit_callbacks(execute=True):
            assert start_import(course, instructor, [SimpleUploadedFile(name, table.encode())]).state == "imported"
    work(slow=False)
    return leaver


def places_holding(text, folder):
    tables = {model._meta.label: str(list(model._base_manager.values_list())) for model in apps.get_models()}
    files = {str(path): path.read_text() for path in folder.rglob("*") if path.is_file()}
    return {place for place, content in (tables | files).items() if text in content}


def released_numbers():
    return [
        list(model.objects.filter(sheet__stage="released").order_by("pk").values()) for model in (MarkRow, GradeRow)
    ]


def test_erasure_leaves_no_trace_and_changes_no_released_mark(
    leaver, course, instructor, client_of, tmp_path, django_capture_on_commit_callbacks
):
    assert len(places_holding(PLANTED, tmp_path)) >= 12
    before, client, path = released_numbers(), client_of(instructor), f"/people/{leaver.pk}/data/"
    assert client.post(path).status_code == 200
    with django_capture_on_commit_callbacks(execute=True):
        assert client.post(path, {"understood": "on"}).status_code == 302
    work(slow=False)
    assert places_holding(PLANTED, tmp_path) == set()
    assert released_numbers() == before
    call_command("recompute", stdout=io.StringIO())

    first = course.assignments.first()
    rescore(first, "staff")
    work(slow=False)
    again, released = (
        dict(find(course, first).marks.values_list("enrolment", "mark")) for find in (provisional_sheet, released_sheet)
    )
    assert again == released


def test_an_account_used_in_another_course_stays(leaver, instructor, outsider, client_of):
    elsewhere = builders.enrol(outsider.course, leaver.email, leaver.name)
    client_of(instructor).post(f"/people/{leaver.pk}/data/", {"understood": "on"})
    client = client_of(elsewhere)
    assert client.get(f"/courses/{outsider.course_id}/").status_code == 200
    assert client.get(f"/courses/{leaver.course_id}/").status_code == 404


def test_the_export_has_their_own_data_and_nobody_elses(leaver, course, instructor, students, client_of):
    for who, path in ((instructor, f"/people/{leaver.pk}/data.zip"), (leaver, f"/courses/{course.pk}/my-data.zip")):
        archive = zipfile.ZipFile(io.BytesIO(b"".join(client_of(who).get(path).streaming_content)))
        text = archive.read("data.json").decode()
        data = json.loads(text)
        for kind in ("Student", "Essay", "Wrote", "Remark", "About", "Appeal"):
            assert f"{kind} {PLANTED}" in text
        assert archive.read(data["work"][1]["files"][0]) == f"File {PLANTED}".encode()
        assert [result["assignment"] for result in data["released_results"]] == ["Essay 1", None]
        assert data["work"][2]["released_feedback"] == []
        assert not [other for other in students if other.name in text or other.external_id in text]
