"""Imports that release 0.1.0 saved can still be undone.

Its backup, with throwaway keys, has four. The first two bring reviews and staff grades to "Talks". The third corrects a
33 to a 3, names an author, adds work and people, and fills a draft. The fourth raises both staff grades, and one was
then set by hand to that new level of 3, which must therefore stay.
"""

import json
import subprocess
from pathlib import Path

import pytest

from tests.support.site import MANAGE, site_environment

UNDO_THE_LAST_TWO = """
import json
from peergrade.courses.models import Answer, Assignment, Enrolment, Level, Submission
from peergrade.exchange.importing.actions import undo_import
from peergrade.exchange.models import Import
for record in list(Import.objects.order_by("-pk")[:2]):
    undo_import(record, None)
print(json.dumps([sorted(rows) for rows in (
    Answer.objects.values_list("assessment__kind", "assessment__submission__external_id", "level__points"),
    Submission.objects.values_list("external_id", "author"),
    Level.objects.filter(criterion__rubric__inferred=True).values_list("position", "points"),
    Assignment.objects.values_list("title", "phase"),
    Enrolment.objects.values_list("external_id", flat=True),
)]))
"""


@pytest.mark.whole_site
def test_undo_restores_what_an_earlier_release_had_replaced(db, tmp_path):
    backup = Path(__file__).with_name("imports_of_0.1.0.zip")
    with site_environment(tmp_path) as environment:
        for command in (["restore", backup], ["shell", "-c", UNDO_THE_LAST_TWO]):
            done = subprocess.run([*MANAGE, *command], env=environment, capture_output=True, text=True)
            assert done.returncode == 0, done.stdout + done.stderr
    answers, work, levels, phases, people = json.loads(done.stdout.splitlines()[-1])
    assert answers == [["peer", "w1", 2], ["peer", "w1", 33], ["peer", "w2", 5], ["staff", "w1", 2], ["staff", "w2", 3]]
    assert (work, levels) == ([["w1", None], ["w2", None]], [[0, 2], [1, 3], [2, 5], [3, 33]])
    assert (phases, people) == ([["Draft", "draft"], ["Talks", "closed"]], ["", "r1", "r2"])
