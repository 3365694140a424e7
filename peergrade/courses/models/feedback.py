from django.db import models
from django.utils import timezone

from peergrade.courses.models.assessment import Assessment
from peergrade.courses.models.marks import MarkSheet


class ProblemReport(models.Model):
    """A reviewer says that the work cannot be reviewed."""

    class Problem(models.TextChoices):
        MISSING = "missing", "The work is missing"
        EMPTY = "empty", "It is empty"
        UNREADABLE = "unreadable", "It will not open, or cannot be read"

    assessment = models.OneToOneField(Assessment, models.CASCADE, related_name="problem_report")
    problem = models.CharField(max_length=10, choices=Problem)
    # For staff only.
    note = models.TextField(blank=True)
    # False where the review stayed with its reviewer, for staff to decide.
    swapped = models.BooleanField()
    created_at = models.DateTimeField(default=timezone.now)


class Rating(models.Model):
    """How helpful the author found a review. It changes no grade or mark."""

    class Helpfulness(models.IntegerChoices):
        NOT = 1, "Not helpful"
        PARTLY = 2, "Partly helpful"
        VERY = 3, "Very helpful"

    assessment = models.OneToOneField(Assessment, models.CASCADE, related_name="rating")
    helpfulness = models.PositiveSmallIntegerField(choices=Helpfulness)


class ReleasedCopy(models.Model):
    """A review as it was released. Made only when it is about to be rewritten, so that releasing copies nothing."""

    sheet = models.ForeignKey(MarkSheet, models.CASCADE, related_name="+")
    assessment = models.ForeignKey(Assessment, models.CASCADE, related_name="released_copies")
    comment = models.TextField(blank=True)
    is_markdown = models.BooleanField(default=False, db_default=False)
    inline_comments = models.JSONField(null=True, blank=True)
    # A [criterion id, level id or null, comment] for each answer.
    answers = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sheet", "assessment"], name="one_copy_per_release")]
