"""The Celery application: `celery -A peergrade.celery worker`."""

import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "peergrade.settings")

app = Celery("peergrade")
app.config_from_object("django.conf:settings", namespace="CELERY")
# Request threads publish too, and Celery's "current" app is per thread.
app.set_default()
