from django.db import models
from django.utils import timezone

from peergrade.courses.models.assignment import Assignment
from peergrade.courses.models.course import Course, Enrolment


class AuditEntry(models.Model):
    """Something that could change a grade. People are linked, not named in the text, so they can be erased."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="audit_entries")
    assignment = models.ForeignKey(Assignment, models.SET_NULL, null=True, related_name="+")
    # Null when the site did it by itself.
    actor = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="+")
    student = models.ForeignKey(Enrolment, models.SET_NULL, null=True, related_name="+")
    action = models.CharField(max_length=40)
    summary = models.TextField()
    reason = models.TextField(blank=True)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-pk"]
