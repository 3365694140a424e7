"""The quick ways of paging and counting, against plain ones."""

from collections import Counter
from itertools import cycle

import numpy as np
import pytest
from django.db.models import F
from django.urls import reverse

from peergrade.courses.access import Scope
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Assessment
from peergrade.courses.queries.allocation import progress
from peergrade.courses.queries.grades import random_checks
from peergrade.courses.queries.people.namesakes import names_for_staff
from peergrade.web.pages import paginate
from tests.support import builders


def counted_work(assignment):
    return progress.with_review_counts(progress.work_of_class(assignment))


@pytest.mark.parametrize(
    ("asked", "number"),
    [("", 1), ("2", 2), ("3", 3), ("4", 3), ("9" * 30, 3), ("0", 1), ("-1", 1), ("x", 1), ("²", 1)],
)
def test_a_page_holds_its_rows_in_order_and_counts_them_all(course, students, rf, asked, number):
    page = paginate(rf.get("/", {"page": asked}), course.enrolments.filter(role="student").order_by("-name"), 8)
    assert list(page) == students[::-1][8 * (number - 1) : 8 * number]
    assert (page.number, page.paginator.count, page.has_next()) == (number, 20, number < 3)


def test_an_empty_table_has_one_empty_page(course, rf):
    page = paginate(rf.get("/", {"page": 5}), course.assignments.all())
    assert (list(page), page.has_other_pages()) == ([], False)


def test_the_progress_lists_agree_with_counting_row_by_row(course, instructor, students, client_of):
    # Another assignment's reviews must not be counted.
    builders.reviewed_assignment(course, students)
    assignment = builders.reviewed_assignment(course, students[:17], phase="reviewing", reviews_per_student=2)
    rng = np.random.default_rng(0)
    for review in assignment.assessments.order_by("pk"):
        review.status = rng.choice(["submitted", "submitted", *Assessment.Status.values])
        review.save()
    builders.make_reviews(
        assignment, [(instructor, counted_work(assignment).filter(finished__lt=2).first(), [0, 0])], "staff"
    )
    course.enrolments.filter(pk=students[0].pk).update(dropped=True)
    client = client_of(instructor)

    def listed(**query):
        return client.get(reverse("progress", args=[assignment.pk]), query).context

    people, work = list(progress.students_in(assignment)), list(counted_work(assignment))
    behind = sorted((one for one in people if one.done < one.due or not one.work), key=lambda one: (one.done, one.name))
    lacking = [one for one in work if one.finished < 2 and not one.staff_graded]
    lacking.sort(key=lambda one: (one.finished, one.started, one.pk))
    assert 3 < len(behind) < len(people) == 19
    assert 1 < len(lacking) < len(work) == 16
    assert list(listed(sort="done")["page"]) == behind
    assert list(listed(show="lacking")["page"]) == lacking
    searching = listed(q=behind[0].name)
    assert (len(searching["page"]), searching["behind"], searching["lacking"]) == (1, len(behind), len(lacking))


@pytest.mark.parametrize("in_section", [False, True])
def test_every_order_and_total_of_progress_agrees_with_the_database(
    course, instructor, students, client_of, in_section
):
    assignment = builders.reviewed_assignment(course, students[:17], phase="reviewing", reviews_per_student=3)
    # An odd number of them, so that every second student has some of each.
    states = cycle([*((status, "") for status in Assessment.Status.values), ("excluded", "Unread.")])
    for review in assignment.assessments.order_by("reviewer", "pk"):
        review.status, review.undone_reason = next(states)
        review.save()
    assignment.submissions.filter(author__in=students[3:5]).update(days_late=2)
    assignment.submissions.create(external_id="unowned")
    assignment.excusals.create(enrolment=students[18])
    course.enrolments.filter(pk=students[2].pk).update(dropped=True)
    set_sections(course, None, {student: ["Lab"] for student in students[::2]})
    scope = Scope(section=course.sections.get().pk if in_section else None)

    def listed(show, sort):
        query = {"show": show, "sort": sort, "section": scope.section or ""}
        return client_of(instructor).get(reverse("progress", args=[assignment.pk]), query).context

    people, work = scope.narrow(progress.students_in(assignment)), scope.narrow(counted_work(assignment))
    for sign, by_author in (("", F("author__sort_name").asc), ("-", F("author__sort_name").desc)):
        for show, rows, sort, order in (
            ("students", people, "name", [f"{sign}sort_name"]),
            ("behind", scope.narrow(progress.behind(assignment)), "done", [f"{sign}done", f"{sign}sort_name"]),
            ("work", work, "name", [by_author(nulls_last=True)]),
            ("work", work, "finished", [f"{sign}finished", f"{sign}started"]),
        ):
            assert list(listed(show, sign + sort)["page"]) == list(rows.order_by(*order, "pk")) != []

    reviews = assignment.assessments.filter(reviewer__in=people) if in_section else assignment.assessments.all()
    kinds = Counter("thrown out" if review.undone_reason else review.status for review in reviews)
    assert vars(listed("behind", "name")["totals"]) == {
        "students": len(people),
        "handed_in": len(work),
        "late": 1 if in_section else 2,
        "done": kinds["submitted"] + kinds["excluded"],
        "started": kinds["started"],
        "not_started": kinds["assigned"],
        "missed": kinds["missed"],
        "thrown_out": kinds["thrown out"],
    }
    assert min(kinds["thrown out"], kinds["excluded"]) > 0


@pytest.mark.parametrize("places", [3, 6, 12])
def test_a_draw_is_the_same_however_few_places_are_tried_first(course, students, monkeypatch, places):
    assignment = builders.reviewed_assignment(course, students)
    course.enrolments.filter(pk__in=[student.pk for student in students[::3]]).update(dropped=True)
    whole = random_checks.next_draw(assignment, 5)
    monkeypatch.setattr(random_checks, "FIRST_PLACES", places)
    assert random_checks.next_draw(assignment, 5) == whole
    assert len(whole) == 5


def test_namesakes_are_told_apart_whether_or_not_they_were_loaded_with_the_page(course, instructor):
    people = [builders.enrol(course, f"{n}@example.edu", f"Student {n // 2}") for n in range(5)]
    with names_for_staff(instructor, [people[:1]]):
        assert [str(person) for person in people[::2]] == [
            "Student 0 (0@example.edu)",
            "Student 1 (2@example.edu)",
            "Student 2",
        ]
