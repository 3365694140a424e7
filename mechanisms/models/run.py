from django.db import models

from mechanisms.models.job import Job


class Run(Job):
    """One scoring of one frozen table of reports. Its ids mean whatever the caller meant by them."""

    mechanism = models.CharField(max_length=16)
    seed = models.BigIntegerField()
    # One mechanisms.core.rubric.Criterion per entry, as a dictionary.
    criteria = models.JSONField()
    reports = models.PositiveIntegerField()
    scored_reports = models.PositiveIntegerField(default=0)
    # Criterion id (as text) to the mean score matrix that its reports were paid with.
    matrices = models.JSONField(default=dict)


class RunInput(models.Model):
    """A run's reports, apart from the run so that listing runs stays cheap."""

    run = models.OneToOneField(Run, models.CASCADE, primary_key=True, related_name="input")
    table = models.BinaryField()


class Payment(models.Model):
    """What one reviewer earned in one run."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="payments", db_index=False)
    reviewer = models.BigIntegerField()
    reviews = models.PositiveIntegerField()
    payment = models.FloatField(null=True)
    error = models.FloatField(null=True)
    scored_weight = models.FloatField()
    unscored_weight = models.FloatField()
    # Where the run had pools, the one that most of their reports were in.
    pool = models.BigIntegerField(null=True)
    # The reviewer's reports, packed as mechanisms.storage.REPORT records: a row each would be twenty times as many.
    detail = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "reviewer"], name="one_payment_per_reviewer")]


class Tally(models.Model):
    """How often each level of each criterion was chosen for one submission."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="tallies", db_index=False)
    submission = models.BigIntegerField()
    counts = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "submission"], name="one_tally_per_submission")]
