import re

from benchmarks import simulated
from peergrade.courses.queries.marks.reports import counted_reviews
from tests.faults.rig import needs_servers


@needs_servers
def test_postgresql_knows_the_size_of_a_bulk_load_at_once(db):
    """Taking the reviews for one row, it can choose a plan that reads every answer once for each of them."""
    assignment = simulated.make_assignment(simulated.make_course(300), "reviewing")
    simulated.add_submissions(assignment)
    simulated.add_reviews(assignment)
    assert re.search(r"rows=(\d+)", counted_reviews(assignment).explain())[1] == "1200"
