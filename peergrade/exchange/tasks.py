from mechanisms import jobs
from peergrade.courses.signals import student_erased
from peergrade.exchange.importing import actions, erasure, job
from peergrade.exchange.models import Import

jobs.handles(Import)(job.work_on)
jobs.sweeps(actions.discard_abandoned)
student_erased.connect(erasure.erase_from_imports)
