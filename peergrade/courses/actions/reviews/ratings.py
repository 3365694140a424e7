from peergrade.courses.errors import Refused
from peergrade.courses.models import Assessment, Rating
from peergrade.courses.queries.reviews.feedback import feedback_for


def rate(review: Assessment, helpfulness: int) -> None:
    """The author says how helpful a released peer review was. They, or a teammate, may change it."""
    author = review.submission.authors.first()
    feedback = feedback_for(review.assignment, author) if author else None
    if not feedback or review.pk not in [shown.id for shown in feedback.peers]:
        raise Refused("Only a classmate's review that has been released can be rated.")
    if helpfulness not in Rating.Helpfulness.values:
        raise Refused("Choose not helpful, partly helpful or very helpful.", "helpfulness")
    Rating.objects.update_or_create(assessment=review, defaults={"helpfulness": helpfulness})
