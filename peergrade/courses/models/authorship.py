from django.db import models
from django.utils import timezone

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.course import Enrolment


class Authorship(models.Model):
    """One person's part in a piece of work: the only row for individual work, or one of several for a team's."""

    # Always the submission's assignment, kept here so that nobody has two pieces of work in it.
    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="authorships", db_index=False)
    submission = models.ForeignKey("Submission", models.CASCADE, related_name="authorships")
    enrolment = models.ForeignKey(Enrolment, models.CASCADE, related_name="authorships")
    # How many of a team's days late this member's own deadline excuses.
    days_excused = models.PositiveIntegerField(db_default=0)
    # Staff multiply this member's grade by it, for their contribution.
    factor = models.FloatField(db_default=1.0)

    class Meta:
        verbose_name = "submission"
        constraints = [models.UniqueConstraint(fields=["assignment", "enrolment"], name="one_piece_of_work_each")]


class Contribution(models.Model):
    """How much one teammate says that another did. Only staff see it, and it never enters a payment."""

    class Share(models.IntegerChoices):
        NOTHING = 1, "Next to nothing"
        LESS = 2, "Less than their share"
        FAIR = 3, "Their share"
        MORE = 4, "More than their share"
        MOST = 5, "Far more than their share"

    rater = models.ForeignKey(Authorship, models.CASCADE, related_name="ratings_given", db_index=False)
    member = models.ForeignKey(Authorship, models.CASCADE, related_name="ratings_received")
    share = models.PositiveSmallIntegerField(choices=Share)
    comment = models.TextField(blank=True)
    updated_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["rater", "member"], name="one_rating_per_teammate")]
