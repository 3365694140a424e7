from datetime import timedelta
from itertools import compress

from django.db import connection
from django.test import override_settings

from mechanisms import jobs
from mechanisms.models import Job


def work(*, slow=True, allow_errors=False):
    """Do in this process what beat and the workers would, until nothing is due. `slow=False` skips that queue."""
    models = [model for model in jobs.handlers if slow or model.queue == Job.queue]
    with override_settings(SCORING_QUIET=timedelta(0)):
        due = []
        for _ in range(50):
            # As on a site, a job that another starts does not wait for a sweep.
            if not due:
                for sweeper in jobs.sweepers:
                    sweeper()
                if not (due := _due(models)):
                    return
            for model, pk in due:
                jobs.perform(model, pk)
                error = model.objects.filter(pk=pk).values_list("error", flat=True).first()
                assert allow_errors or not error, f"{model.__name__} {pk}: {error}"
            due = _due(models)
    raise AssertionError("jobs keep creating jobs")


def _due(models):
    # Most of the tables have nothing to do, and one plain statement says which at a tenth of the cost.
    asks = (
        f"EXISTS (SELECT 1 FROM {model._meta.db_table} WHERE status IN ({', '.join(['%s'] * len(Job.UNFINISHED))}))"
        for model in models
    )
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(asks)}", [*map(str, Job.UNFINISHED)] * len(models))
        busy = list(compress(models, cursor.fetchone()))
    return [(model, pk) for model in busy for pk in jobs.due(model).order_by("pk").values_list("pk", flat=True)]
