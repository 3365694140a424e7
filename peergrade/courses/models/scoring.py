from django.db import models

from mechanisms.models import Job, Run
from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.course import Course


class ScoringState(models.Model):
    """Counts the changes to an assignment's reviews. Apart from the assignment, so saving that cannot undo it."""

    assignment = models.OneToOneField(Assignment, models.CASCADE, primary_key=True, related_name="scoring_state")
    revision = models.BigIntegerField(default=0)
    changed_at = models.DateTimeField(null=True)
    # The first change that the sweep has yet to look at.
    unseen_since = models.DateTimeField(null=True, db_index=True)


class Scoring(Job):
    """A request to score an assignment. A worker freezes the reviews into a run, which is a job of its own."""

    class Reason(models.TextChoices):
        ENOUGH = "enough", "Reviews arrived"
        IMPORT = "import", "A file was imported"
        CLOSED = "closed", "Reviewing closed"
        SETTINGS = "settings", "Settings changed"
        STAFF = "staff", "Staff asked"

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="scorings")
    reason = models.CharField(max_length=8, choices=Reason)
    # Other values of mechanism, excluded_criteria and known_signs to try. A trial changes no mark.
    trial = models.JSONField(null=True, blank=True)
    # How a finished trial's marks differ from the current run's.
    comparison = models.JSONField(null=True, blank=True)
    revision = models.BigIntegerField(null=True)
    # Criterion id (as text) to its levels' ids, in the run's order. A later import can add levels between them.
    level_ids = models.JSONField(default=dict)
    run = models.OneToOneField(Run, models.RESTRICT, null=True, related_name="scoring")

    @property
    def job(self) -> Job:
        """Whichever of the two steps speaks for the whole: its status and error are the ones to show."""
        return self.run or self


class MarkRefresh(Job):
    """A request to rebuild the provisional marks of one assignment (null: all). It ends by asking for the total."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="mark_refreshes")
    assignment = models.ForeignKey(Assignment, models.CASCADE, null=True, related_name="+")
    # Only add the assignments' sheets up into the course's.
    is_total = models.BooleanField(default=False)
