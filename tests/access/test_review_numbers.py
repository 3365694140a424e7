"""Reviews stored in class-list order, as a file or a program brings them, give that order away to nobody."""

import io
import json
import re
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.models import Answer, Assessment, Rating
from peergrade.courses.review_numbers import FIRST_NUMBER, id_of, number_of
from peergrade.web.reviews.addresses import MOST_WRONG_IDS
from tests.access.test_anonymity import found, read_all
from tests.access.test_routes_and_roles import STAFF, TABLE, page_routes
from tests.support import builders
from tests.support.api import Api
from tests.support.jobs import work

# Long enough not to turn up by chance.
FIRST_ID = 9_560_000


@pytest.fixture
def students(course):
    return builders.make_students(course, 13)


@pytest.fixture
def listed(course, students):
    """Each student is to review the next twelve, and all was stored in order."""
    assignment = builders.make_assignment(course, phase="reviewing", reviews_per_student=12)
    works, start = builders.make_submissions(assignment, students), timezone.now() + timedelta(days=1)
    pairs = [(one, step, works[(n + step) % 13]) for n, one in enumerate(students) for step in range(1, 13)]
    Assessment.objects.bulk_create(
        Assessment(
            pk=FIRST_ID + n,
            assignment=assignment,
            reviewer=reviewer,
            submission=submission,
            position=step,
            by_hand=True,
            expires_at=start.replace(second=0) + timedelta(milliseconds=n),
        )
        for n, (reviewer, step, submission) in enumerate(pairs)
    )
    return assignment


@pytest.fixture
def listed_and_released(listed, instructor):
    criteria = list(listed.rubric.criteria.prefetch_related("levels"))
    reviews = list(listed.assessments.select_related("submission"))
    Answer.objects.bulk_create(
        Answer(assessment=review, criterion=one, level=one.levels.all()[review.submission_id % 3])
        for review in reviews
        for one in criteria
    )
    for review in reviews:
        review.status, review.submitted_at, review.expires_at = "submitted", timezone.now(), None
        review.comment = f"On {review.submission.text}"
    Assessment.objects.bulk_update(reviews, ["status", "submitted_at", "expires_at", "comment"])
    note_change(listed)
    listed.phase = "closed"
    listed.save()
    work(slow=False)
    release([listed], instructor)
    return listed


def plain_ids_in(assignment, texts):
    ids = {str(pk) for pk in assignment.assessments.values_list("pk", flat=True)}
    return {(number, where) for where, text in texts.items() for number in re.findall(r"\d+", text) if number in ids}


@given(st.integers(1, FIRST_NUMBER - 1))
def test_a_number_leads_back_to_its_id_and_fits_in_json(review_id):
    assert FIRST_NUMBER <= number_of(review_id) < 2**53
    assert id_of(number_of(review_id)) == id_of(review_id) == review_id


def test_numbers_owe_nothing_to_the_order_of_ids_and_differ_between_sites(settings):
    settings.SECRET_KEY = "one site"
    numbers = [number_of(n) for n in range(1, 2001)]
    assert abs(np.corrcoef(numbers, range(2000))[0, 1]) < 0.1
    assert len(set(np.diff(numbers))) == 1999
    settings.SECRET_KEY = "another site"
    assert number_of(1) != numbers[0]


def test_every_students_address_of_a_review_hides_its_id():
    for name, parts in page_routes():
        if "assessment_id" in parts and TABLE[name] - STAFF:
            address = reverse(name, kwargs=dict.fromkeys(parts, 1) | {"assessment_id": FIRST_ID})
            assert str(FIRST_ID) not in address, f"write <review:assessment_id> in the route of {name}"


def test_a_reviewer_sees_no_id_order_or_time_of_storing(listed, students, client_of):
    stored = list(listed.assessments.filter(reviewer=students[0]).order_by("pk"))
    rows = Api(students[0]).rows(f"assignments/{listed.pk}/my-reviews/")
    texts = read_all(client_of(students[0])) | {"api": json.dumps(rows)}
    assert not plain_ids_in(listed, texts)
    assert not found({one.updated_at.isoformat() for one in stored}, texts)
    assert len({row["expires_at"] for row in rows}) == 1

    in_api = [id_of(row["id"]) for row in rows]
    assert in_api != sorted(in_api) == [one.pk for one in stored]
    page = texts[reverse("my-assignment", args=[listed.pk])]
    assert [id_of(int(number)) for number in re.findall(r'/reviews/(\d+)/"\s*>\s*Review \d', page)] == in_api


def test_released_feedback_and_payments_show_no_id_or_order(listed_and_released, students, client_of):
    assignment, client = listed_and_released, client_of(students[0])
    rows = Api(students[0]).rows(f"assignments/{assignment.pk}/explanation/")
    texts = read_all(client) | {"api": json.dumps([row["review"] for row in rows])}
    assert (
        reverse("report-comment", args=[assignment.assessments.filter(submission__author=students[0])[0].pk]) in texts
    )
    assert not plain_ids_in(assignment, texts)
    explained = [id_of(row["review"]) for row in rows]
    assert len(explained) == 12
    assert explained != sorted(explained)

    archive = zipfile.ZipFile(io.BytesIO(client.get(reverse("my-export", args=[assignment.course_id])).getvalue()))
    written = json.loads(archive.read("data.json"))["reviews_written"]
    assert [one["comment"] for one in written] == [Assessment.objects.get(pk=pk).comment for pk in explained]
    assert {one["submitted_at"][-3:] for one in written} == {"00Z"}


def test_old_addresses_work_until_someone_starts_guessing(listed_and_released, students, client_of):
    client, api, reviews = client_of(students[0]), Api(students[0]), listed_and_released.assessments
    written, received = reviews.filter(reviewer=students[0])[0], reviews.filter(submission__author=students[0])[0]
    old = [f"/reviews/{written.pk}/", f"/feedback/{received.pk}/report/"]

    def old_statuses():
        return [*(client.get(one).status_code for one in old), api.send("put", f"my-reviews/{written.pk}/").status_code]

    assert old_statuses() == [200, 200, 400]
    client.post(f"/reviews/{received.pk}/rating/", {"helpfulness": 3})
    assert Rating.objects.get().assessment == received

    first, *others = reviews.filter(reviewer=students[1])[:MOST_WRONG_IDS]
    for other in others:
        assert client.get(f"/feedback/{other.pk}/report/").status_code == 404
    assert old_statuses() == [200, 200, 400]
    api.put(f"my-reviews/{first.pk}/", 404)
    assert old_statuses() == [404, 404, 404]
    assert client.get(reverse("report-comment", args=[received.pk])).status_code == 200
    api.put(f"my-reviews/{number_of(written.pk)}/", 400)
