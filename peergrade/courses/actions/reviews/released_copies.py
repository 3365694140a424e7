"""Keeping reviews as they were released, so that their authors see no change until staff release again."""

from collections.abc import Collection

from mechanisms.bulk import batches
from peergrade.courses.models import Assessment, Assignment, MarkSheet, ReleasedCopy
from peergrade.courses.queries.reviews.answers import answers_of


def keep_released(assignment: Assignment, review_ids: Collection[int], *, are_new: bool = False) -> None:
    """Call before rewriting reviews. Those that `are_new` were in no release, and get an empty copy to say so."""
    if not review_ids or assignment.phase != Assignment.Phase.RELEASED:
        return
    for sheet in assignment.sheets.filter(stage=MarkSheet.Stage.RELEASED, shows_feedback=True):
        for ids in batches(review_ids):
            copies = {pk: ReleasedCopy(sheet=sheet, assessment_id=pk, answers=[]) for pk in ids}
            for review in () if are_new else Assessment.objects.filter(pk__in=ids).prefetch_related("answers"):
                said = answers_of(review).items()
                copies[review.pk].answers = [[criterion, one.level, one.comment] for criterion, one in said]
                for name in ("comment", "is_markdown", "inline_comments"):
                    setattr(copies[review.pk], name, getattr(review, name))
            ReleasedCopy.objects.bulk_create(copies.values(), ignore_conflicts=True)
