"""The quick ways of paging and counting, against plain ones."""

import numpy as np
import pytest
from django.urls import reverse

from peergrade.courses.models import Assessment
from peergrade.courses.queries.allocation import progress
from peergrade.web.pages import paginate
from tests.support import builders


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
    builders.make_reviews(assignment, [(instructor, progress.lacking_reviews(assignment).first(), [0, 0])], "staff")
    course.enrolments.filter(pk=students[0].pk).update(dropped=True)
    client = client_of(instructor)

    def listed(**query):
        return client.get(reverse("progress", args=[assignment.pk]), query).context

    people, work = list(progress.students_in(assignment)), list(progress.work_in(assignment))
    behind = sorted((one for one in people if one.done < one.due or not one.work), key=lambda one: (one.done, one.name))
    lacking = [one for one in work if one.finished < 2 and not one.staff_graded]
    lacking.sort(key=lambda one: (one.finished, one.started, one.pk))
    assert 3 < len(behind) < len(people) == 19
    assert 1 < len(lacking) < len(work) == 16
    assert list(listed(sort="done")["page"]) == behind
    assert list(listed(show="lacking")["page"]) == lacking
    searching = listed(q=behind[0].name)
    assert (len(searching["page"]), searching["behind"], searching["lacking"]) == (1, len(behind), len(lacking))
