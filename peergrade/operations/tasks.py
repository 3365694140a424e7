from mechanisms import jobs
from peergrade.operations.broker import delete_delivered_messages

jobs.sweeps(delete_delivered_messages)
