from unittest.mock import ANY

from django.utils import timezone

from peergrade.courses.models import Enrolment
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import finish, live
from tests.support.jobs import work


def set_up(api, course, **settings):
    people = [{"external_id": f"s{n}", "email": f"s{n}@example.edu", "team": f"T{n // 3}"} for n in range(15)]
    enrolled = api.post(f"courses/{course.pk}/enrolments/", items=people)["results"]
    assert [one["team"] for one in enrolled] == [one["team"] for one in people]
    rubric = builders.make_rubric(course).pk
    made = api.post(f"courses/{course.pk}/assignments/", 201, title="Project", rubric=rubric, teams=True, **settings)
    return made, f"assignments/{made['id']}/"


def test_a_program_runs_a_team_project(course, instructor):
    api = Api(instructor)
    made, path = set_up(api, course, rate_teammates=True)
    assert api.patch(path, **made) == made
    api.post(path + "phase/", phase="submitting")
    sent = [{"author": f"s{3 * n + n % 3}", "text": f"Report {n}."} for n in range(5)]
    pieces = api.post(path + "submissions/", items=sent)["results"]
    assert (pieces[1]["team"], pieces[1]["authors"]) == ("T1", ["s3", "s4", "s5"])
    assert api.post(path + "submissions/", items=[{"author": "s5", "text": "Report 1."}])["results"] == [pieces[1]]
    assert (
        "same submission" in api.post(path + "submissions/", 400, items=[{"author": "s0"}, {"author": "s1"}])["message"]
    )
    assert api.rows(path + "submissions/", author="s3") == [pieces[1]]
    api.post(path + "phase/", phase="reviewing")
    api.post(path + "allocations/", 400, items=[{"reviewer": "s5", "submission": pieces[1]["key"]}])

    mine = Api(Enrolment.objects.get(external_id="s0"))
    assert mine.get(path + "mine/")["submission"]["text"] == "Report 0."
    mine.put(path + "my-team/", items=[one | {"share": 2} for one in mine.get(path + "my-team/")["teammates"]])
    assert api.rows(path + "contributions/")[0]["members"][1]["ratings"] == [{"rater": "s0", "share": 2, "comment": ""}]
    finish(live(course.assignments.get()), level=1)
    api.post(path + "phase/", phase="closed")
    api.post(path + "contributions/", 204, items=[{"student": "s0", "factor": 0.5}])
    work(slow=False)
    api.post(path + "phase/", phase="released")

    api.post(f"team-sets/{made['team_set']}/members/", 204, items=[{"student": "s0", "team": "T4"}])
    rows = api.rows(f"courses/{course.pk}/grades/", released="true", limit=2)
    expected = [(f"s{n}", f"T{n // 3}", 50 if n else 25) for n in range(15)]
    assert [(row["author"], row["team"], row["grade"]) for row in rows] == expected
    assert [(row["grade"], row["factor"]) for row in mine.rows(f"courses/{course.pk}/grades/")] == [(25, 0.5)]


def test_work_reviewed_elsewhere_can_be_a_teams(course, instructor):
    api = Api(instructor)
    _, path = set_up(api, course, imported=True)
    [piece] = api.post(path + "submissions/", items=[{"external_id": "w", "author": "s4"}])["results"]
    assert piece["authors"] == ["s3", "s4", "s5"]
    api.post(path + "submissions/", 400, items=[{"external_id": "w", "author": "s9"}])


def test_a_second_set_is_made_at_random_and_named_by_an_assignment(course, instructor):
    api = Api(instructor)
    _, path = set_up(api, course)
    pairs = api.post(f"courses/{course.pk}/team-sets/", 201, name="Pairs", random_size=2)
    assert len({row["team"] for row in api.rows(f"team-sets/{pairs['id']}/members/")}) == 8
    assert api.patch(path, team_set=pairs["id"])["team_set"] == pairs["id"]
    assert api.patch(path, teams=False)["team_set"] is None


def test_replies_about_individual_work_gain_no_team_fields(course, instructor, scored):
    api = Api(instructor)
    for path in (f"assignments/{scored.pk}/submissions/", f"courses/{course.pk}/grades/"):
        assert not api.rows(path)[0].keys() & {"team", "authors", "factor"}


def test_students_choose_their_teams(course, instructor, students):
    api, (first, second, third) = Api(instructor), map(Api, students[:3])
    settings = {"name": "Pairs", "students_choose": True, "most_members": 2}
    path = f"team-sets/{api.post(f'courses/{course.pk}/team-sets/', 201, **settings)['id']}/choice/"
    assert first.put(path, team="Owls", new=True)["members"] == ["Student 01"]
    assert second.rows(path) == [{"name": "Owls", "members": ["Student 01"], "is_open": True, "updated_at": ANY}]
    since = timezone.now().isoformat()
    assert third.rows(path, changed_since=since) == []
    assert second.put(path, team="owls")["team"] == "Owls"
    assert third.rows(path, changed_since=since)[0]["is_open"] is False
    assert third.put(path, 409, team="Owls")["message"] == "That team is full."
    assert first.put(path, team=None)["team"] is None
    assert [row["members"] for row in second.rows(f"courses/{course.pk}/my-teams/")] == [["Student 02"]]
    api.post(f"courses/{course.pk}/team-sets/", name="Pairs", students_choose=False)
    assert third.rows(path) == []
    assert "staff set these teams" in third.put(path, 409, team="Owls")["message"]
