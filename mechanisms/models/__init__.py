from mechanisms.models.diagnostics import Diagnostics as Diagnostics
from mechanisms.models.job import Job as Job
from mechanisms.models.run import Payment as Payment
from mechanisms.models.run import Run as Run
from mechanisms.models.run import RunInput as RunInput
from mechanisms.models.run import Tally as Tally
