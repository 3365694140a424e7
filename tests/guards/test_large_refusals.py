"""However much is wrong with a body, refusing it costs no more than a hundred faults do."""

import pytest
from rest_framework.exceptions import ErrorDetail

from tests.support.api import Api

MANY = 20_000
UNKNOWN = {f"key{n}": 0 for n in range(MANY)}
FEW_UNKNOWN = {f"key{n}": 0 for n in range(20)}


@pytest.fixture
def described(monkeypatch):
    """Every different fault that the framework puts into words."""
    made, make = [], ErrorDetail.__new__

    def counting(cls, text, code=None):
        if not isinstance(text, ErrorDetail):
            made.append(text)
        return make(cls, text, code)

    monkeypatch.setattr(ErrorDetail, "__new__", counting)
    return made


@pytest.mark.parametrize(
    ("method", "path", "body", "first"),
    [
        ("put", "my-reviews/{review}/", UNKNOWN, "key0"),
        ("put", "my-reviews/{review}/", {"answers": [FEW_UNKNOWN] * 1000}, "answers.0.key0"),
        ("post", "courses/{course}/enrolments/", {"items": [FEW_UNKNOWN] * 1000}, "key0"),
        ("post", "courses/{course}/rubrics/", {"name": "R", "criteria": [{"levels": [0] * 20}] * 1000}, "criteria.0"),
        ("post", "courses/{course}/webhooks/", {"events": ["none"] * MANY}, ""),
        ("patch", "assignments/{assignment}/", {"known_signs": {key: [[7]] for key in UNKNOWN}}, "known_signs.key0"),
    ],
)
def test_checking_stops_at_a_hundred_faults(review, instructor, described, method, path, body, first):
    api = Api(review.reviewer if path.startswith("my-") else instructor)
    path = path.format(review=review.pk, course=instructor.course_id, assignment=review.assignment_id)
    reply = getattr(api, method)(path, 400, **body)
    assert len(reply["errors"]) == 100
    assert reply["errors"][0]["field"].startswith(first)
    assert "at least" in reply["message"]
    assert len(described) < 200


def test_a_list_that_is_too_long_is_refused_unread(instructor, described):
    reply = Api(instructor).post(f"courses/{instructor.course_id}/release/", 400, assignments=[-1] * MANY)
    assert reply["message"] == "assignments: Send at most 1,000."
    assert len(described) == 1
