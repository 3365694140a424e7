from django.db import models

from peergrade.courses.models.course import Course


class JournalEntry(models.Model):
    """What an import did to one row of any table, so that it can be undone."""

    course = models.ForeignKey(Course, models.CASCADE, related_name="journal_entries")
    import_id = models.BigIntegerField()
    # The row's model, as "courses.level".
    model = models.CharField(max_length=100)
    row_id = models.BigIntegerField()
    # Its values by field. Null where the import added the row.
    before = models.JSONField(null=True)
    # Null where the import removed the row.
    after = models.JSONField(null=True)

    class Meta:
        indexes = [models.Index(fields=["import_id", "model"])]
