"""Deadlines are swept for, never scheduled: a message can be lost, and a date can change."""

from mechanisms import jobs
from peergrade.courses.actions.allocation import expiry
from peergrade.courses.actions.assignments import phases

jobs.sweeps(phases.advance_by_date)
jobs.sweeps(expiry.expire_overdue)
