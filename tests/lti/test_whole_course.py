"""Launch, class list, deep link and grade return, from end to end."""

import json

import pytest
import requests

from peergrade.courses.actions.release.releasing import release
from tests.lti.lms_server import Reply
from tests.lti.steps import open_course, released_grades, released_marks, scored_assignment
from tests.lti.strict_lms import Moodle
from tests.support.jobs import work
from tests.support.site import running_site, wait_for


def test_a_course_runs_from_first_launch_to_the_gradebook(any_lms):
    link = open_course(any_lms)
    assert link.course.name == "Writing 101"
    assert link.course.enrolments.filter(role="student").count() == 9
    assert sum(call.path == "/members" for call in any_lms.calls) == 3

    assignment = scored_assignment(link)
    number = any_lms.add_link(assignment.pk)
    page = any_lms.launch("s3", number)
    assert page.status_code == 200
    assert f"/assignments/{assignment.pk}/" in page.url
    work()
    assert not any_lms.scores

    release([assignment], None)
    work()
    assert len(released_grades(assignment)) == 9
    assert any_lms.gradebook("Essay 1") == released_grades(assignment)
    assert any_lms.gradebook("Peer reviewing mark") == released_marks(link.course) != {}
    assert len(any_lms.columns) == 2


CONNECT = "from peergrade.lti.actions.platforms import save_platform; save_platform(None, **{})"
RELEASE = """
import json
from peergrade.lti.models import CourseLink
from tests.lti.steps import released_grades
from tests.support.site import wait_for
link = wait_for(lambda: CourseLink.objects.exclude(roster_at=None).first(), "the class list")
from tests.support import builders
from peergrade.courses.actions.release.releasing import release, why_not_releasable
assignment = builders.reviewed_assignment(link.course, list(link.course.enrolments.filter(role="student")))
wait_for(lambda: not why_not_releasable(assignment), "scoring")
release([assignment], None)
print(json.dumps(released_grades(assignment)))
"""


@pytest.mark.whole_site
def test_a_real_worker_returns_grades_to_an_lms_that_is_down_at_first(tmp_path):
    with running_site(tmp_path) as site:
        lms = Moodle(site.url)
        failures = [Reply(503)]
        lms.trouble = lambda call, answer: failures.pop() if failures and "scores" in call.path else answer(call)
        try:
            assert requests.get(f"{site.url}/lti/jwks/", timeout=60).json()["keys"]
            site.manage("shell", "-c", CONNECT.format(lms.registration()))
            lms.add_students(9)
            assert "Writing 101" in lms.launch("teacher").text
            grades = json.loads(site.manage("shell", "-c", RELEASE).splitlines()[-1])
            wait_for(lambda: len(lms.scores) == 18, "the grades and marks")
        finally:
            lms.close()
    assert not failures
    assert lms.gradebook("Essay 1") == grades
