"""Talks through the API, and in what leaves the site."""

from django.urls import reverse

from peergrade.courses.actions.assignments.assignment_settings import save_assignment
from peergrade.courses.actions.courses.copying import copy_course
from peergrade.courses.actions.courses.deleting import delete_assignment
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.release.releasing import take_back
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Talk
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.exchange.exports import EXPORTS
from peergrade.operations.recompute import Recomputer
from tests.support import builders
from tests.support.api import Api, answers, places
from tests.support.flow import close_and_release, text_of
from tests.support.jobs import work
from tests.support.talks import give


def test_a_program_runs_the_talks(course, instructor, assistant, students, clock):
    api, settings = Api(instructor), {"title": "Talks", "rubric": builders.make_rubric(course).pk, "live": True}
    api.post(f"courses/{course.pk}/assignments/", 400, **settings, submit_due="2100-01-01T00:00:00Z")
    path = f"assignments/{api.post(f'courses/{course.pk}/assignments/', 201, **settings)['id']}/"
    speakers = [{"speaker": one.key} for one in students[:4]]
    assert places(api.post(f"{path}talks/", 400, items=[*speakers, {"speaker": "S9"}])) == [(4, "speaker")]
    talks = api.post(f"{path}talks/", items=speakers)["results"]
    assert api.post(f"{path}talks/", items=speakers)["results"] == talks
    assert api.send("post", f"{path}submissions/", {"items": [{"author": "S0009", "text": "x"}]}).status_code == 400
    Api(assistant).post(f"{path}talks/turn/", 404, talk=talks[0]["id"], action="remove")
    me = Api(students[8])
    for talk, level in zip(talks, ("Weak", "Fair", "Good", "Good"), strict=True):
        api.post(f"{path}talks/turn/", talk=talk["id"], action="open")
        (seat,) = (row for row in me.rows(f"{path}my-talks/") if row["state"] == "open")
        assert seat["speakers"] == talk["speakers"]
        me.put(f"my-reviews/{seat['review']}/", answers=answers(level, level), submit=True)
        given = {"submission": talk["submission"], "answers": answers(level, level)}
        api.post(f"{path}assessments/", items=[given | {"reviewer": one.key} for one in students[5:8]])
    assert [(row["rated"], row["asked"]) for row in api.rows(f"{path}talks/")] == [(4, 8)] * 4
    api.post(f"{path}assessments/", 400, items=[given | {"reviewer": students[3].key}])
    api.post(f"{path}talks/turn/", talk=talks[3]["id"], action="close")
    clock.advance(minutes=3)
    assert "no longer open" in str(api.post(f"{path}assessments/", 400, items=[given | {"reviewer": students[4].key}]))
    api.post(f"{path}phase/", phase="closed")
    work(slow=False)
    assert sorted(row["grade"] for row in api.rows(f"courses/{course.pk}/grades/")) == [0, 50, 100, 100]
    assert max(row["payment"] or 0 for row in api.rows(f"courses/{course.pk}/payments/")) > 0


def test_exports_copies_and_erasure(day, talks, course, instructor, students, teacher, client_of):
    give(talks)
    close_and_release(day)
    for name in EXPORTS:
        reply = teacher.get(reverse("export", args=[course.pk]), {"file": f"{name}.csv", "assignment": day.pk})
        assert (reply.status_code, bool(reply.getvalue())) == (200, True), name
    assert client_of(students[0]).get(reverse("my-export", args=[course.pk])).status_code == 200

    copy = copy_course(course, instructor.user, "Next term").course.assignments.get()
    assert (copy.live, copy.phase, copy.talks.count()) == (True, "draft", 0)

    erase(students[0], instructor)
    for client, route in ((teacher, "talks"), (client_of(students[1]), "my-assignment")):
        page = text_of(client, route, day.pk)
        assert "Erased student" in page
        assert "Student 01" not in page
    assert not Recomputer().differences(day.sheets.get(stage="released"))
    take_back(day, instructor)
    delete_assignment(day, instructor)
    assert not Talk.objects.exists()


def test_a_copy_has_no_hidden_deadline_for_work(day, talks, course, instructor, clock):
    give(talks[:1])
    me = copy_course(course, instructor.user, "Next term", starts_on=clock.after(days=90).date())
    again = me.course.assignments.get()
    save_assignment(me.course, me, again, opens_at=clock.after(days=100))
    assert phase_now(again, clock.after(days=101)) == "submitting"


def test_no_student_or_section_is_given_a_date_for_work(day, course, instructor, students):
    set_sections(course, None, {students[8]: ["Evening"]})
    for path, item in (("section-dates", {"section": "Evening"}), ("extensions", {"student": students[8].key})):
        items = [item | {"submit_due": "2100-01-01T00:00:00Z", "review_due": "2100-01-02T00:00:00Z"}]
        assert places(Api(instructor).post(f"assignments/{day.pk}/{path}/", 400, items=items)) == [(0, "submit_due")]
