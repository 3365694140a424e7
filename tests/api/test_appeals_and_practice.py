"""Appeals, reported comments, practice and self-assessment, from a student's token and from staff's."""

from django.utils import timezone

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.release.releasing import release
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.models import Enrolment
from tests.support import builders
from tests.support.api import Api, answers, places, text_file


def test_an_appeal_is_filed_after_release_and_answered_once(scored, course, instructor, students, api):
    mine, queue = Api(students[0]), f"courses/{course.pk}/appeals/"
    filing = {"kind": "grade", "text": "Please look again."}
    assert places(mine.post(f"assignments/{scored.pk}/my-appeals/", 400, **filing)) == [(None, "kind")]
    release([scored], instructor)
    appeal = mine.post(f"assignments/{scored.pk}/my-appeals/", 201, **filing)
    assert "already waiting" in mine.post(f"assignments/{scored.pk}/my-appeals/", 400, **filing)["message"]
    assert appeal["value_before"] == mine.rows(f"courses/{course.pk}/grades/")[0]["grade"]
    assert api.rows(queue, status="open") == mine.rows(queue) == [appeal]
    assert Api(students[1]).rows(queue) == []

    since = timezone.now().isoformat()
    assert api.rows(queue, changed_since=since) == []
    assert places(api.post(f"appeals/{appeal['id']}/", 400, answer="Agreed.", value=101)) == [(None, "value")]
    answered = api.post(f"appeals/{appeal['id']}/", answer="Agreed.", value=91)
    assert (answered["status"], answered["answer"], answered["value_after"]) == ("changed", "Agreed.", 91)
    assert mine.rows(queue, changed_since=since) == [answered]
    assert mine.rows(f"courses/{course.pk}/grades/")[0]["grade"] == 91
    api.post(f"appeals/{appeal['id']}/", 409, answer="On second thoughts.")


def test_a_reported_comment_is_hidden_by_an_assistant_who_may_not_know_its_writer(
    scored, course, instructor, assistant, students, api
):
    scored.assessments.update(comment="Rude.")
    release([scored], instructor)
    set_sections(course, None, {assistant: ["Monday"], students[0]: ["Monday"]})
    Enrolment.objects.filter(pk=assistant.pk).update(sections_only=True)
    mine, feedback = Api(students[0]), f"assignments/{scored.pk}/my-feedback/"
    review = mine.rows(feedback)[0]
    assert not scored.assessments.filter(pk=review["id"]).exists()
    for _ in range(2):
        assert mine.post(f"my-feedback/{review['id']}/report/", text="Unkind.") == {"status": "open"}
    (report,) = api.rows(f"courses/{course.pk}/comment-reports/")
    assert (report["quoted"], report["text"]) == ("Rude.", "Unkind.")

    since = timezone.now().isoformat()
    decided = Api(assistant).post(f"comment-reports/{report['id']}/", hide=True)
    assert report["reviewer"] in {one.key for one in students} - {decided["reviewer"]}
    assert [row["status"] for row in api.rows(f"courses/{course.pk}/comment-reports/", changed_since=since)] == [
        "hidden"
    ]
    assert [(row["reported"], row["comment"]) for row in mine.rows(feedback)[:2]] == [("hidden", ""), ("", "Rude.")]


def test_a_student_sees_staffs_answers_only_after_their_own_try(course, students, api):
    essay = builders.make_assignment(course, phase="submitting")
    mine, samples, offered = (
        Api(students[0]),
        f"assignments/{essay.pk}/samples/",
        f"assignments/{essay.pk}/my-practice/",
    )
    sample = api.upload(samples, text="A sample.", files=[text_file("Words.", "sample.txt")])
    assert (sample["staff_answers"], mine.rows(offered)) == (None, [])
    mine.post(f"samples/{sample['id']}/practise/", 404)
    assert places(api.put(f"samples/{sample['id']}/", 400, answers=answers("Superb"))) == [(None, "answers.0.level")]
    api.put(f"samples/{sample['id']}/", answers=answers("Weak"), comment="Thin.", staff_note="For staff alone.")
    assert mine.rows(offered) == [{"sample": sample["id"], "review": None}]

    tried = mine.post(f"samples/{sample['id']}/practise/")
    assert mine.send("get", tried["work"]["files"][0]["url"]).getvalue() == b"Words."
    mine.post(f"my-reviews/{tried['id']}/problem/", 404)
    Api(students[1]).put(f"my-reviews/{tried['id']}/", 404, answers=answers())
    assert mine.put(f"my-reviews/{tried['id']}/", answers=answers())["staff_answers"] is None
    since = timezone.now().isoformat()
    done = mine.put(f"my-reviews/{tried['id']}/", answers=answers(), submit=True)
    assert (done["staff_answers"]["answers"][0]["level"], done["staff_answers"]["comment"]) == ("Weak", "Thin.")
    assert "For staff alone." not in str(done)
    assert mine.post(f"samples/{sample['id']}/practise/") == mine.rows(offered)[0]["review"] == done
    mine.put(f"my-reviews/{tried['id']}/", 409, answers=answers("Weak"), submit=True)
    assert [row["tries"] for row in api.rows(samples, changed_since=since)] == [1]

    api.delete(f"samples/{sample['id']}/")
    assert api.rows(samples) == mine.rows(offered) == []


def test_a_self_assessment_is_written_like_a_review_and_staff_can_list_it(course, instructor, students, api):
    essay = builders.make_assignment(course, phase="submitting", reviews_per_student=2)
    builders.make_submissions(essay, students[:5])
    phases.move_to(essay, instructor, "reviewing")
    mine, own = Api(students[0]), f"assignments/{essay.pk}/my-self-assessment/"
    assert "no self-assessment" in mine.post(own, 409)["message"]
    api.patch(f"assignments/{essay.pk}/", self_assessment=True)
    Api(students[6]).post(own, 409)
    assert mine.rows(own) == []
    done = mine.put(f"my-reviews/{mine.post(own)['id']}/", answers=answers(), submit=True)
    assert (done["kind"], done["status"], done["staff_answers"]) == ("self", "submitted", None)
    assert mine.rows(own) == [done]
    assert {row["kind"] for row in mine.rows(f"assignments/{essay.pk}/my-reviews/")} == {"peer"}
    (listed,) = api.rows(f"assignments/{essay.pk}/assessments/", kind="self")
    assert (listed["reviewer"], listed["answers"]) == (students[0].key, done["answers"])
