import csv
import io

import openpyxl
import pytest
from django.urls import reverse

from peergrade.courses.actions.marks.scoring import rescore
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Answer, Assignment, Enrolment
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.exchange.exports import EXPORTS, Selection
from tests.support import builders
from tests.support.jobs import work


def exported(name, *selection):
    return b"".join(EXPORTS[name].chunks(Selection(*selection)))


def table(name, *selection):
    return list(csv.reader(io.StringIO(exported(name, *selection).decode("utf-8-sig"))))


def payments_in_order(course):
    return list(provisional_sheet(course).marks.order_by("enrolment").values_list("payment", flat=True))


def test_canvas_file_follows_its_importers_rules(course, students, scored):
    Assignment.objects.update(title="Final Grade (2026)")
    Enrolment.objects.filter(pk=students[0].pk).update(lms_id="501", login="s01", section="A")
    Enrolment.objects.filter(pk=students[1].pk).update(dropped=True)
    header, possible, first, *rest = table("canvas", course)
    assert header[:5] == ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
    assert header[5:] == ["Final-Grade [2026] submission", "Peer reviewing"]
    assert possible == ["    Points Possible", "", "", "", "", "100", "100"]
    grade = provisional_sheet(course, scored).grades.get(submission__author=students[0]).grade
    mark = provisional_sheet(course).marks.get(enrolment=students[0]).mark
    assert (first, len(rest)) == (["Student 01", "501", "S0001", "s01", "A", f"{grade:.2f}", f"{mark:.2f}"], 18)


def test_moodle_file_identifies_everyone_and_stays_in_range(course, students, scored):
    provisional_sheet(course, scored).grades.filter(submission__author=students[0]).update(grade=None)
    header, *rows = table("moodle", course)
    assert header == ["Email address", "Essay 1 submission", "Peer reviewing", "Peer reviewing feedback"]
    assert (rows[0][:2], rows[0][3]) == (["student01@example.edu", "-"], "Completed 4 of 4 reviews")
    assert all(0 <= float(row[2]) <= 100 for row in rows)
    Enrolment.objects.filter(pk=students[0].pk).update(email="")
    assert table("moodle", course)[0][0] == "ID number"


def test_released_results_are_exported_only_once_released(course, instructor, scored):
    assert len(table("grades", course, None, "released")) == 1
    release([scored], instructor)
    header, *rows = table("grades", course, None, "released")
    assert [row[header.index("status")] for row in rows] == ["released"] * 20
    assert "mark" in table("payments", course)[0]
    assert "mark" not in table("payments", course, scored)[0]


def test_research_data_names_nobody_and_pays_the_same(course, students, scored, outsider, bring, files):
    rubric = builders.make_rubric(course, ("Aim", "Data", "Style"), 4)
    second = builders.reviewed_assignment(course, students[3:], "Essay 2", seed=3, rubric=rubric, mechanism="msdg")
    aim, data, _ = rubric.criteria.all()
    aim.levels.create(position=4, name="Unused", points=9)
    rubric.criteria.filter(pk=aim.pk).update(weight=2.5)
    signs = {str(scored.rubric.criteria.first().pk): [[1, 0, -1], [0, 1, 0], [-1, 0, 1]]}
    Assignment.objects.filter(pk=second.pk).update(excluded_criteria=[data.pk])
    Assignment.objects.filter(pk=scored.pk).update(known_signs=signs)
    Answer.objects.update(comment="Signed, Student 01")
    rescore(scored, "settings")
    work(slow=False)
    data, expected = exported("research", course), pytest.approx(payments_in_order(course), abs=1e-12)
    assert not any(word in data for word in (b"Student", b"example.edu", b"S0001"))
    assert list(files.payments(data).values()) == expected
    assert bring(data, by=outsider).state == "imported"
    work(slow=False)
    assert payments_in_order(outsider.course) == expected
    shuffled = exported("research-shuffled", course)
    assert (shuffled != data, len(shuffled)) == (True, len(data))


def test_exported_reviews_import_again_with_comments_and_staff_grades(course, outsider, bring):
    bring(
        "Grader,Author,Aim,Aim comment,Data,Comments,Staff Aim\n"
        'a,x,Poor,=SUM(A1),2,"Two\nlines",Good\nb,x,Good,,1.5,,Good\n',
        assignment="Lab",
    )
    first = table("reviews", course)
    assert first[1][:10] == ["Lab", "a", "x", "Aim", "0", "Poor", "'=SUM(A1)", "Two\nlines", "1", "x"]
    assert bring(exported("reviews", course), by=outsider).state == "imported"
    assert table("reviews", outsider.course) == first
    assert bring(exported("reviews", course)).counts["unchanged_scores"] == 4


def test_every_download_streams_to_staff_only(course, scored, assistant, students, outsider, client_of):
    url, staff = reverse("export", args=[course.pk]), client_of(assistant)
    for name, export in EXPORTS.items():
        for file_type in export.file_types:
            reply = staff.get(url, {"file": f"{name}.{file_type}", "assignment": scored.pk})
            data = b"".join(reply.streaming_content)
            sheet = openpyxl.load_workbook(io.BytesIO(data)).active if file_type == "xlsx" else None
            assert (sheet.max_row if sheet else data.count(b"\n")) > 20
    for stranger in (students[0], outsider):
        assert client_of(stranger).get(url).status_code == 404
    foreign = builders.make_assignment(outsider.course)
    assert staff.get(reverse("export-payments", args=[course.pk]), {"assignment": foreign.pk}).status_code == 404


def test_exports_make_as_many_queries_for_a_larger_class(course, students, scored, django_assert_max_num_queries):
    for name in EXPORTS:
        with django_assert_max_num_queries(6):
            assert len(table(name, course)) > 20
