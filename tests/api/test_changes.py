"""`changed_since` on the lists whose rows are put together from several tables."""

import pytest
from django.utils import timezone

from peergrade.courses.actions.teams.contributing import rate_teammates
from tests.support.jobs import work
from tests.support.teams import in_teams, team_project

LATER = "2100-01-01T00:00:00Z"


@pytest.mark.slow
def test_no_row_changes_without_being_reported(world, api, course):
    ids, (first, second, third, fourth, *_) = world.ids, world.students
    project = team_project(*in_teams(course, world.students, [5, 5], "Project teams"), rate_teammates=True)
    here, live, teams = f"courses/{course.pk}/", f"assignments/{world.live.pk}/", f"assignments/{project.pk}/"
    members, runs = f"team-sets/{ids['team_set_id']}/members/", f"assignments/{world.released.pk}/runs/"
    section, deliveries = f"sections/{ids['section_id']}/", f"webhooks/{ids['webhook_id']}/deliveries/"
    api.post(live + "section-dates/", 204, items=[{"section": "Monday", "review_due": LATER}])

    def enrol(**details):
        return lambda: api.post(here + "enrolments/", items=[details])

    def send(path, **item):
        return lambda: api.post(path, 204, items=[item])

    changes = [
        (here + "sections/", enrol(email=first.email, section="Monday")),
        (here + "sections/", enrol(email=first.email, sections=[])),
        (live + "section-dates/", lambda: api.patch(section, name="Tuesday")),
        (live + "section-dates/", send(live + "section-dates/", section="Tuesday", review_due="2101-01-01T00:00Z")),
        (live + "extensions/", send(live + "extensions/", student=fourth.key, review_due=LATER)),
        (live + "excusals/", send(live + "excusals/", student=third.key, reason="Ill")),
        (here + "team-sets/", lambda: api.post(here + "team-sets/", name="Project teams", most_members=9)),
        (members, send(members, student=second.key, team="Another")),
        (
            teams + "contributions/",
            lambda: rate_teammates(project, first, {one.pk: (3, "") for one in world.students[1:5]}),
        ),
        (teams + "contributions/", send(teams + "contributions/", student=second.key, factor=0.5)),
        (here + "doubts/", lambda: api.post(f"doubts/{ids['doubt_id']}/", not_done=False)),
        (here + "imports/", lambda: api.send("delete", f"imports/{ids['import_id']}/")),
        (runs, lambda: api.post(runs, 202)),
        (runs, lambda: work(slow=False)),
        (here + "webhooks/", lambda: api.post(here + "webhooks/", url="https://lms.example.edu/hook")),
        (deliveries, lambda: api.post(f"deliveries/{ids['delivery_id']}/again/", 202)),
    ]
    for path, change in changes:
        before, since = undated(api.rows(path)), timezone.now().isoformat()
        # Only a job that has yet to finish is reported without having changed.
        assert all(row.get("status") == "waiting" for row in api.rows(path, changed_since=since)), path
        change()
        changed = [row for row in undated(api.rows(path)) if row not in before]
        reported = undated(api.rows(path, changed_since=since))
        assert changed, path
        assert [row for row in changed if row not in reported] == [], path


def undated(rows):
    return [row | {"updated_at": None} for row in rows]
