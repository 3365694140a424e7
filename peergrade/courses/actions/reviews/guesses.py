from django.db.models import F

from peergrade.accounts.models import User
from peergrade.courses.models import Assessment


def note_wrong_id(user_id: int, review_id: int) -> None:
    """Count an attempt on someone else's review. An old link to one of their own is no guess."""
    if Assessment.objects.filter(pk=review_id).exclude(reviewer__user=user_id).exists():
        User.objects.filter(pk=user_id).update(wrong_review_ids=F("wrong_review_ids") + 1)
