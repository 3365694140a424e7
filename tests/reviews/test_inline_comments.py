import json
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from peergrade.courses.actions.appeals import appealing
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.reviews import corrections
from peergrade.courses.models import Assessment, Assignment, ReleasedCopy, Submission
from peergrade.exchange.exports import EXPORTS, Selection
from peergrade.exchange.importing.actions import start_import
from peergrade.operations.personal_data.export import write_export
from tests.support import builders
from tests.support.api import Api, answers
from tests.support.flow import close_and_release, finish, live, text_of, typed_at
from tests.support.jobs import work

SPOT = {"quote": "cats", "occurrence": 1, "criterion": "Ideas", "comment": "Which <b>ones</b>, *exactly*?"}
DRAWN = "Which &lt;b&gt;ones&lt;/b&gt;, <em>exactly</em>?"
NOTE = "It looks copied."


@pytest.fixture(autouse=True)
def _about_cats(review):
    Submission.objects.filter(pk=review.submission_id).update(text="Some cats sleep. Other cats hunt.")


def send(review, status=200, **more):
    return Api(review.reviewer).put(f"my-reviews/{review.pk}/", status, answers=answers(), **more)


def copy_of_data(student):
    write_export(student, file := BytesIO())
    with ZipFile(file) as archive:
        return "".join(archive.read(name).decode() for name in archive.namelist())


@pytest.fixture
def commented(reviewing, review):
    send(review, submit=True, inline_comments=[SPOT], staff_note=NOTE)
    finish(live(reviewing, status="assigned"))
    return Assessment.objects.get(pk=review.pk)


def test_they_follow_release_reports_hiding_and_erasure(reviewing, commented, instructor, client_of):
    author = commented.submission.author
    browser, api = client_of(author), Api(author)

    def seen():
        page = browser.get(reverse("my-feedback", args=[reviewing.pk])).content.decode()
        ways = [page, str(api.get(f"assignments/{reviewing.pk}/my-feedback/")), copy_of_data(author)]
        assert not any(NOTE in way for way in ways)
        (found,) = {tuple(word for word in ("exactly", "Rewritten") if word in way) for way in ways}
        return found

    assert seen() == ()
    close_and_release(reviewing)
    assert seen() == ("exactly",)
    assert DRAWN in text_of(browser, "my-feedback", reviewing.pk)
    assert all(words in copy_of_data(commented.reviewer) for words in ("exactly", NOTE))

    corrections.reopen(commented, instructor, knowingly=True)
    send(commented, submit=True, inline_comments=[SPOT | {"comment": "Rewritten."}])
    work(slow=False)
    assert seen() == ("exactly",)
    report = appealing.report_comment(commented, author)
    assert report.quoted == f"Typed text, “cats” (Ideas): {SPOT['comment']}"
    phases.move_to(reviewing, instructor, "released")
    assert seen() == ("Rewritten",)
    appealing.decide_report(report, instructor, hide=True)
    assert seen() == ()

    assert ReleasedCopy.objects.filter(inline_comments__isnull=False).exists()
    erase(author, instructor)
    for model in (Assessment, ReleasedCopy):
        assert not model.objects.filter(inline_comments__isnull=False).exists()
    assert not Assessment.objects.exclude(staff_note="").exists()


def test_staff_read_them_on_pages_and_in_a_file_that_imports_again(
    reviewing, commented, teacher, course, django_capture_on_commit_callbacks
):
    assert NOTE in text_of(teacher, "progress", reviewing.pk)
    assert all(words in text_of(teacher, "submission", commented.submission_id, marks=1) for words in (DRAWN, NOTE))
    file = SimpleUploadedFile("reviews.csv", b"".join(EXPORTS["reviews"].chunks(Selection(course))))
    other, colleague = builders.make_course("Another course", "other@example.edu")
    with django_capture_on_commit_callbacks(execute=True):
        start_import(other, colleague, [file])
    work(slow=False)
    noted = Assessment.objects.filter(assignment__course=other).exclude(staff_note="").get()
    assert (noted.staff_note, noted.comment) == (NOTE, f"Typed text, “cats” (Ideas): {SPOT['comment']}")


def test_what_the_api_gives_can_be_sent_back_and_what_is_left_out_stays(reviewing, commented, instructor):
    api, address = Api(instructor), f"assignments/{reviewing.pk}/assessments/"
    given = api.get(f"assessments/{commented.pk}/")
    (part,) = api.rows(f"submissions/{commented.submission_id}/parts/")
    assert part == {"key": "text", "kind": "plain", "place": "Typed text", "text": commented.submission.text}
    assert given["inline_comments"][0].items() >= (SPOT | {"part": "text", "place": "Typed text"}).items()
    bare = {name: given[name] for name in ("reviewer", "submission", "answers")}
    for item in (given, bare):
        api.post(address, items=[item])
        assert api.get(f"assessments/{commented.pk}/") == given
    for inline, stored in (([SPOT], given["inline_comments"]), ([], [])):
        (grade,) = api.post(address, items=[bare | {"kind": "staff", "inline_comments": inline}])["results"]
        assert api.get(f"assessments/{grade['id']}/")["inline_comments"] == stored


def test_they_count_as_comments_and_their_quotes_and_the_note_do_not(reviewing, review):
    Assignment.objects.update(least_comment_words=5)
    reviewing.rubric.criteria.create(name="Advice", position=2, comment_only=True)
    spot = {"quote": "Some cats sleep. Other cats hunt.", "comment": "Say which ones hunt."}
    send(review, inline_comments=[spot], staff_note="One two three four five.")
    assert "“Advice” is blank" in str(send(review, 400, submit=True))
    send(review, inline_comments=[spot | {"criterion": "Advice"}])
    assert "come to 4 words" in str(send(review, 400, submit=True))
    assert send(review, submit=True, comment="Good.")["status"] == "submitted"


def test_a_bad_one_is_refused_with_its_cause_and_nothing_is_lost(review, me):
    kept = send(review, inline_comments=[SPOT])["inline_comments"]
    for change, cause in [
        ({"quote": "dogs"}, "not in the work"),
        ({"occurrence": 2}, "not in the work"),
        ({"quote": "", "x": 5, "y": 5}, "not in the work"),
        ({"x": 5}, "either a quote"),
        ({"criterion": "Spelling"}, "not in this rubric"),
        ({"comment": "x" * 5001}, "the most is 5,000"),
        ({"comment": "[" * 3001}, "square brackets"),
        ({"quote": 7}, "could not be read"),
        ({"colour": "red"}, "could not be read"),
    ]:
        reply = me.post(reverse("review-draft", args=[review.pk]), {"inline_comments": json.dumps([SPOT | change])})
        assert cause in reply.json()["problem"]
    assert send(review)["inline_comments"] == kept

    # The work was replaced while the page was open.
    Submission.objects.update(text="Dogs.")
    assert send(review, inline_comments=kept)["inline_comments"] == kept


def test_a_forgotten_tab_cannot_wipe_them_out(review, me):
    address = reverse("review-draft", args=[review.pk])
    stale = me.post(address, {"inline_comments": "[]"}).json()["version"]
    me.post(address, {"inline_comments": json.dumps([SPOT]), "version": stale})
    assert "another tab" in me.post(address, {"inline_comments": "[]", "version": stale}).json()["problem"]


def test_comments_from_the_page_are_markdown_and_older_ones_stay_as_typed(reviewing, review, me):
    typed = "    x = 2*3*4\n\n**Why** $x^2$?\n\nلماذا؟"
    me.post(reverse("review", args=[review.pk]), typed_at(reviewing, 1, comment=typed))
    page = me.get(reverse("review", args=[review.pk])).content.decode()
    assert all(html in page for html in ("x = 2*3*4", "<strong>Why</strong> <math", '<p dir="auto">لماذا؟'))
    (preview,) = me.post(reverse("markdown-preview"), {"text": typed}).json()["html"]
    assert preview in page
    assert "square brackets" in me.post(reverse("markdown-preview"), {"text": "[" * 3001}).json()["problem"]
    Assessment.objects.update(is_markdown=False)
    assert f'"typed" dir="auto">{typed}<' in me.get(reverse("review", args=[review.pk])).content.decode()


def test_typed_work_keeps_its_indent_and_is_markdown_only_if_its_author_says_so(taking_work, me):
    typed = "    x = 1\n\n# Why $x^2$"
    for choice, html in (({}, f">{typed}<"), ({"is_markdown": "on"}, "<code>x = 1")):
        reply = me.post(reverse("submit", args=[taking_work.pk]), {"text": typed, **choice}, follow=True)
        assert html in reply.content.decode()
        assert ("<math" in reply.content.decode()) == bool(choice)
        form = me.get(reverse("submit", args=[taking_work.pk])).context["form"]
        assert (form["text"].value(), form["is_markdown"].value()) == (typed, bool(choice))
