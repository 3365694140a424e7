from datetime import timedelta

from django.test import override_settings

from mechanisms import jobs
from mechanisms.models import Job


def work(*, slow=True, allow_errors=False):
    """Do in this process what beat and the workers would, until nothing is due. `slow=False` skips that queue."""
    with override_settings(SCORING_QUIET=timedelta(0)):
        for _ in range(50):
            for sweeper in jobs.sweepers:
                sweeper()
            models = [model for model in jobs.handlers if slow or model.queue == Job.queue]
            due = [
                (model, pk) for model in models for pk in jobs.due(model).order_by("pk").values_list("pk", flat=True)
            ]
            if not due:
                return
            for model, pk in due:
                jobs.perform(model, pk)
                error = model.objects.filter(pk=pk).values_list("error", flat=True).first()
                assert allow_errors or not error, f"{model.__name__} {pk}: {error}"
    raise AssertionError("jobs keep creating jobs")
