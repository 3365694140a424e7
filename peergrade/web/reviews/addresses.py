"""Reviews in students' addresses: `<review:assessment_id>` shows a number in place of the id, and reads either."""

from collections.abc import Callable
from typing import Any

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.http import Http404, HttpRequest, HttpResponse

from peergrade.courses.actions.reviews.guesses import note_wrong_id
from peergrade.courses.review_numbers import PlainId, id_of, number_of

# Trying every id would show a student which are theirs. After this many misses only numbers work for them.
MOST_WRONG_IDS = 5


class ReviewConverter:
    regex = "[0-9]{1,18}"

    def to_python(self, value: str) -> int:
        return id_of(int(value))

    def to_url(self, value: int | str) -> str:
        return str(number_of(int(id_of(int(value)))))


def refuse_guesser(user: AbstractBaseUser | AnonymousUser, review_id: object) -> None:
    if isinstance(review_id, PlainId) and getattr(user, "wrong_review_ids", 0) >= MOST_WRONG_IDS:
        raise Http404


class GuessingMiddleware:
    """The API learns who is calling only inside its views, so they call `refuse_guesser` themselves."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        review_id = request.resolver_match and request.resolver_match.kwargs.get("assessment_id")
        if response.status_code == 404 and isinstance(review_id, PlainId) and request.user.pk:
            note_wrong_id(request.user.pk, review_id)
        return response

    def process_view(self, request: HttpRequest, view: object, args: object, kwargs: dict[str, Any]) -> None:
        refuse_guesser(request.user, kwargs.get("assessment_id"))
