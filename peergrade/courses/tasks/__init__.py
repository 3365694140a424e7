"""Job handlers and sweeps, registered by being imported."""

from peergrade.courses.tasks import diagnostics as diagnostics
from peergrade.courses.tasks import flow as flow
from peergrade.courses.tasks import scoring as scoring
