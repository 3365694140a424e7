import os
import subprocess
import sys

import pytest
import requests

from tests.support.api import documented
from tests.support.site import running_site


@pytest.mark.whole_site
def test_the_documented_walk_through_runs_twice_against_a_real_site_and_worker(tmp_path):
    script = [sys.executable, documented("Walk-through", tmp_path)]
    with running_site(tmp_path) as site:
        site.manage("create_instructor", "instructor@example.edu")
        token = site.manage("create_token", "instructor@example.edu").split()[-1]
        environment = os.environ | {"PEERGRADE_URL": site.url, "PEERGRADE_TOKEN": token}
        first, second = (subprocess.check_output(script, env=environment, text=True, timeout=300) for _ in range(2))
        courses = requests.get(f"{site.url}/api/v1/courses/", headers={"Authorization": f"Bearer {token}"}, timeout=60)
    assert first == second
    assert len(courses.json()["results"]) == 1
    rows = {reviewer: [float(number) for number in rest] for reviewer, *rest in map(str.split, first.splitlines())}
    assert list(rows) == [f"S{n:02}" for n in range(40)]
    assert all(low <= mark <= high for mark, low, high in rows.values())
    lazy, *honest = (mark for mark, _, _ in rows.values())
    assert lazy < sum(honest) / len(honest)
