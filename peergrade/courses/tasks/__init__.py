"""Job handlers and sweeps, registered by being imported."""

from peergrade.courses.tasks import deadlines as deadlines
from peergrade.courses.tasks import diagnostics as diagnostics
from peergrade.courses.tasks import scoring as scoring
