from mechanisms import jobs
from peergrade.exchange.importing import actions, job
from peergrade.exchange.models import Import

jobs.handles(Import)(job.work_on)
jobs.sweeps(actions.discard_abandoned)
