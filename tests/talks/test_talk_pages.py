from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.talks import running
from peergrade.courses.models import Enrolment
from tests.access.test_anonymity import found, read_all
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import close_and_release, emails_to, text_of, typed_at
from tests.support.talks import give, ratings_of, with_talks


def test_a_list_with_one_bad_line_adds_nobody_and_keeps_the_text(course, students, teacher):
    day, _ = with_talks(course, [])
    url = reverse("talks", args=[day.pk])
    page = teacher.post(url, {"speakers": "student 03\nNobody\n"}).text
    assert "“Nobody”" in page
    assert "student 03" in page
    assert not day.talks.exists()
    teacher.post(url, {"speakers": "student 03\n\nS0001\nstudent02@example.edu\nS0003"})
    teacher.post(reverse("talks-arrange", args=[day.pk]), {"earlier": day.talks.last().pk})
    teacher.post(reverse("talks-arrange", args=[day.pk]), {"remove": day.talks.first().pk})
    assert [(talk.position, talk.submission.author) for talk in day.talks.all()] == [(1, students[1]), (2, students[0])]
    teacher.post(url, {"everyone": ""})
    assert day.talks.count() == 9


def test_a_rating_sent_after_the_next_talk_opens_is_for_its_own_talk(day, talks, students, client_of, clock):
    running.open_talk(talks[0], None)
    quick, slow = client_of(students[7]), client_of(students[8])
    quick_url, slow_url = (one.get(reverse("talks-enter", args=[day.pk])).url for one in (quick, slow))
    running.open_talk(talks[1], None)
    for _ in range(2):
        assert "<h1>Student 02</h1>" in quick.post(quick_url, typed_at(day, 2), follow=True).text
    assert [one.submission.author for one in day.assessments.filter(status="submitted")] == [students[0]]
    clock.advance(minutes=3)
    refused = slow.post(slow_url, typed_at(day, 0, comment="Speak up")).text
    assert "no longer open for rating" in refused
    assert "Speak up" in refused


def test_rating_and_polling_cost_the_same_in_any_class_and_lock_no_assignment(course, students, client_of, teacher):
    me, counts = client_of(students[0]), []
    for more, speakers in ((0, 2), (60, 8)):
        builders.make_students(course, more, first=10)
        day, talks = with_talks(course, students[1 : speakers + 1])
        give(talks[:-1])
        running.open_talk(talks[-1], None)
        url, typed = me.get(reverse("talks-enter", args=[day.pk])).url, typed_at(day, 1)
        visits = [(me.get, reverse("talks-now", args=[day.pk])), (me.get, url), (me.post, url, typed)]
        visits += [(me.get, reverse("my-assignment", args=[day.pk]))]
        visits += [(teacher.get, reverse(name, args=[day.pk])) for name in ("talks", "talks-now")]
        visits += [(Api(students[0]).client.get, reverse("api-my-talks", args=[day.pk]))]
        for visit, *arguments in visits:
            with CaptureQueriesContext(connection) as queries:
                assert visit(*arguments).status_code in (200, 302)
            counts.append(len(queries))
            locking = [one["sql"] for one in queries if "UPDATE" in one["sql"]]
            assert not [sql for sql in locking if '"courses_assignment"' in sql or '"courses_talk"' in sql]
        tally = teacher.get(reverse("talks-now", args=[day.pk])).json()["counts"][str(talks[-1].submission_id)]
        assert (tally["rated"], tally["asked"]) == (1, 8 + more)
    assert counts[:7] == counts[7:]
    polling, _, sending = counts[:3]
    assert polling <= 5
    assert sending <= 24


def test_speakers_are_named_and_raters_are_not(day, talks, students, client_of, teacher):
    speaker, listeners = students[0], students[6:]
    secrets = {detail for one in listeners for detail in (one.name, one.email, one.external_id)}
    secrets |= {detail for one in students[1:6] for detail in (one.email, one.external_id)}

    def everything():
        texts = read_all(client_of(speaker)) | {"emails": str([email.body for email in emails_to(speaker)])}
        replies = {name: Api(speaker).get(f"assignments/{day.pk}/{name}/") for name in ("my-talks", "my-feedback")}
        return texts | {name: str(reply) for name, reply in replies.items()}

    give(talks[:5])
    ratings_of(talks[0]).update(comment="Planted remark")
    running.open_talk(talks[5], None)
    texts = everything()
    assert found({students[5].name}, texts)
    assert not found({*secrets, "Planted remark"}, texts)
    close_and_release(day)
    texts = everything()
    feedback = {where: text for where, text in texts.items() if "Planted remark" in text}
    assert len(feedback) >= 2
    assert not found(secrets, texts)
    assert not found({one.name for one in students[1:]}, feedback)
    assert listeners[0].name in text_of(teacher, "submission", talks[0].submission_id)


def test_a_speaker_sees_every_level_counted_and_only_the_ratings_that_say_more(day, talks, students, client_of):
    give(talks)
    ratings_of(talks[0], reviewer=students[8]).update(comment="Slow down.")
    close_and_release(day)
    page = text_of(client_of(students[0]), "my-feedback", day.pk)
    assert ("8 classmates" in page, "Slow down." in page, page.count("<h3>Reviewer")) == (True, True, 1)


def test_a_limited_assistant_runs_only_their_own_sections_talks(course, students, assistant, client_of):
    set_sections(course, None, {one: ["AB"[n % 2]] for n, one in enumerate([assistant, *students])})
    Enrolment.objects.filter(pk=assistant.pk).update(sections_only=True)
    client = client_of(assistant)
    for within_sections in (True, False):
        day, talks = with_talks(course, students[:2], within_sections=within_sections, phase="submitting")
        for talk in talks:
            client.post(reverse("talks-run", args=[day.pk]), {"open": talk.pk})
        assert [bool(talk.opened_at) for talk in day.talks.all()] == [False, within_sections]
        seen = text_of(client, "talks", day.pk) + str(Api(assistant).get(f"assignments/{day.pk}/talks/"))
        assert "Student 02" in seen
        assert "Student 01" not in seen


def test_every_staff_page_opens_before_and_after_the_talks(day, talks, teacher, course):
    routes = [
        "assignment",
        "progress",
        "payments",
        "grades",
        "diagnostics",
        "spot-checks",
        "assignment-edit",
        "excusals",
        "talks-code",
    ]
    for move_on in (lambda: None, lambda: give(talks), lambda: close_and_release(day)):
        move_on()
        for route in routes:
            text_of(teacher, route, day.pk)
    assert "nothing was handed in" in text_of(teacher, "submission", talks[0].submission_id)
    assert "Student 01" in text_of(teacher, "gradebook", course.pk)
