"""The order in which a student sees the reviews that they write."""

from django.db.models import Case, CharField, F, QuerySet, Value, When
from django.db.models.functions import MD5, Cast, Concat
from django.utils.crypto import salted_hmac

from peergrade.courses.models import Assessment


def in_reviewers_order(reviews: QuerySet[Assessment]) -> QuerySet[Assessment]:
    """Those shared out here keep their places, which were drawn at random.

    Those that a file, a program or staff chose follow in a secret order, as they may have come in the class list's.
    """
    drawn_place = Case(When(by_hand=False, position__gt=0, then=F("position")))
    secret = salted_hmac("review-order", "", algorithm="sha256").hexdigest()
    shuffled = MD5(Concat(Value(secret), Cast("pk", CharField())))
    return reviews.order_by(drawn_place.asc(nulls_last=True), shuffled)
