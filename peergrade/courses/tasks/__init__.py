"""Job handlers and sweeps, registered by being imported."""

from peergrade.courses.tasks import scoring as scoring
