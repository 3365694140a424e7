import random

import pytest
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.reviews.review_writing import save_draft, submit_review
from peergrade.courses.models import Answer, Criterion
from peergrade.courses.queries.reviews.answers import Choice, answers_of, criteria_of
from tests.support.flow import answers_at, at_once, live, text_of, typed_at, write

LONG_COMMENT = "A long and careful comment."


def send(client, review, fields, route="review"):
    response = client.post(reverse(route, args=[review.pk]), fields)
    review.refresh_from_db()
    return response


def test_each_review_leads_to_the_next_and_the_last_to_the_hub(reviewing, students, me):
    mine = list(live(reviewing, reviewer=students[0]).order_by("position"))
    onward = [send(me, review, typed_at(reviewing, 2)).url for review in mine]
    assert onward == [*(reverse("review", args=[one.pk]) for one in mine[1:]), f"/assignments/{reviewing.pk}/mine/"]
    assert all(answers_of(review) == answers_at(reviewing, 2) for review in mine)
    assert "Nothing is waiting for you" in text_of(me, "my-assignment", reviewing.pk)


def test_a_draft_comes_back_but_does_not_count(reviewing, review, me):
    field, level = next(iter(typed_at(reviewing, 2).items()))
    assert "version" in send(me, review, {field: level, "comment": LONG_COMMENT}, "review-draft").json()
    page = text_of(me, "review", review.pk)
    assert f'value="{level}" checked' in page
    assert LONG_COMMENT in page
    assert review.status == "started"
    assert "You have 3 reviews to do" in text_of(me, "my-assignment", reviewing.pk)


def test_each_save_leaves_exactly_the_answers_that_were_sent(reviewing, review):
    chance, criteria = random.Random(0), criteria_of(reviewing)
    for _ in range(40):
        levels = {one.pk: [None, *(level.pk for level in one.levels.all())] for one in criteria}
        sent = {pk: Choice(chance.choice(ids), chance.choice(["", "", "One.", "Two."])) for pk, ids in levels.items()}
        save_draft(review, sent)
        assert answers_of(review) == {pk: choice for pk, choice in sent.items() if choice != Choice()}
    submit_review(review, answers_at(reviewing, 1))
    assert answers_of(review) == answers_at(reviewing, 1)


def test_a_draft_can_be_saved_without_scripts(review, me):
    send(me, review, {"draft": "", "comment": LONG_COMMENT})
    assert (review.status, review.comment) == ("started", LONG_COMMENT)


def test_a_forgotten_tab_does_not_wipe_out_a_newer_draft(review, me):
    def save(comment, version):
        return send(me, review, {"comment": comment, "version": version}, "review-draft").json()

    old = save("Begun on the laptop.", review.updated_at.isoformat())["version"]
    new = save("Finished on the phone.", old)["version"]
    assert "another tab or on another device" in save("Begun on the laptop..", old)["problem"]
    assert review.comment == "Finished on the phone."
    assert save("Finished on the phone.", old) == {"version": new}


def test_scenario_10_the_text_survives_a_failed_check(reviewing, review, me):
    advice = Criterion.objects.create(rubric=reviewing.rubric, position=9, name="Advice", comment_only=True)
    (first, level), _ = typed_at(reviewing, 2).items()
    page = send(me, review, {first: level, "comment": LONG_COMMENT}).text
    assert "Choose a level for “Style”" in page
    assert "Write a comment for “Advice”" in page
    for shown in (page, text_of(me, "review", review.pk)):
        assert LONG_COMMENT in shown
        assert f'value="{level}" checked' in shown
    send(me, review, typed_at(reviewing, 2) | {f"comment-{advice.pk}": "Cut the end."})
    assert review.status == "submitted"


def test_scenario_10_the_text_survives_reviewing_closing(reviewing, review, me):
    phases.move_to(reviewing, None, "closed")
    page = send(me, review, typed_at(reviewing, 1, comment=LONG_COMMENT)).text
    assert "What you sent was not saved" in page
    assert LONG_COMMENT in page
    assert (review.status, review.comment) == ("missed", "")


def test_scenario_10_a_comment_that_is_too_long_is_shown_again(reviewing, review, me):
    page = send(me, review, typed_at(reviewing, 1, comment="x" * 20_001)).text
    assert "the most is 20,000" in page
    assert "x" * 20_001 in page


def test_submitting_an_empty_form_does_not_start_the_review(review, me):
    assert "Not submitted yet" in send(me, review, {}).text
    assert review.status == "assigned"


@pytest.mark.parametrize("bad", ["", "-1", "999999", "1.5", "another criterion's"])
def test_scenario_13_the_form_refuses_a_bad_level_by_name(reviewing, review, me, bad):
    fields = typed_at(reviewing, 1)
    ideas, style = fields
    fields[style] = fields[ideas] if bad == "another criterion's" else bad
    message = "That is not one of the levels of “Style”." if bad else "Choose a level for “Style”."
    assert message in send(me, review, fields).text
    assert review.status == "started"
    assert [answer.criterion.name for answer in review.answers.all()] == ["Ideas"]
    if bad:
        assert send(me, review, fields, "review-draft").json() == {"problem": message}


def test_scenario_15_a_review_sent_again_changes_nothing(reviewing, review, me):
    send(me, review, typed_at(reviewing, 0, comment="First."))
    first = review.submitted_at
    for again in (typed_at(reviewing, 2, comment="From another tab."), {"draft": "", "comment": "After Back."}, {}):
        assert send(me, review, again).url == reverse("review", args=[review.pk])
        assert "It counts once" in text_of(me, "review", review.pk)
    assert send(me, review, {"comment": "A slow draft."}, "review-draft").status_code == 409
    assert (review.status, review.comment, review.submitted_at) == ("submitted", "First.", first)
    assert answers_of(review) == answers_at(reviewing, 0)


@pytest.mark.django_db(transaction=True)
def test_scenario_15_of_three_sent_at_once_exactly_one_counts(reviewing, review, client_of):
    url, onward = reverse("review", args=[review.pk]), []
    tabs = [(client_of(review.reviewer), typed_at(reviewing, level, comment=str(level))) for level in range(3)]
    at_once(*(lambda tab=tab, fields=fields: onward.append(tab.post(url, fields).url) for tab, fields in tabs))
    review.refresh_from_db()
    assert onward.count(url) == 2
    assert answers_of(review) == answers_at(reviewing, int(review.comment))
    assert Answer.objects.count() == 2


def test_a_review_belongs_to_its_reviewer_alone(reviewing, review, instructor, client_of):
    other_reviewer = live(reviewing, submission=review.submission).exclude(pk=review.pk)[0].reviewer
    for person in (review.submission.author, other_reviewer, instructor):
        for route in ("review", "review-draft", "review-problem"):
            assert send(client_of(person), review, typed_at(reviewing, 1), route).status_code == 404
    assert review.status == "assigned"


def test_a_submitted_review_can_be_read_but_not_edited(review, me):
    write([review])
    page = text_of(me, "review", review.pk)
    assert "A comment." in page
    assert "<textarea" not in page
