from django.db import models

from peergrade.courses.models.assignment import Assignment


class Attachment(models.Model):
    """A file that staff hand out with an assignment's instructions."""

    assignment = models.ForeignKey(Assignment, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=255)
    file = models.FileField()
    size = models.PositiveBigIntegerField()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["assignment", "name"], name="one_attachment_per_name")]
