import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from mechanisms.models import Diagnostics
from peergrade.courses.models import Answer, Level
from peergrade.courses.queries.diagnostics.trials import trials_of
from peergrade.web.diagnostics.words import cheating_verdict
from tests.support import builders
from tests.support.flow import text_of
from tests.support.jobs import work

STAFF_PAGES = ("diagnostics", "cheating", "reviewers", "diagnostics-report")
PLAN = {"students": 6, "reviews": 3, "criteria": 2, "assignments": 1, "n_levels": 3, "goal": 99}


@pytest.fixture
def diagnosed(scored):
    work()
    return scored


def staff_urls(assignment):
    criterion = assignment.rubric.criteria.first()
    return [
        *(reverse(name, args=[assignment.pk]) for name in STAFF_PAGES),
        reverse("criterion", args=[assignment.pk, criterion.pk]),
        *(reverse(name, args=[assignment.course_id]) for name in ("course-reviewers", "planner")),
    ]


def test_who_may_look_and_who_may_change(diagnosed, client_of, instructor, assistant, students, outsider):
    criterion = diagnosed.rubric.criteria.first()
    options = reverse("scoring-options", args=[diagnosed.pk])
    trial = client_of(instructor).post(options, {"paid": [criterion.pk], "mechanism": "ca"}).url
    changing = [options, trial, reverse("criterion-signs", args=[diagnosed.pk, criterion.pk])]
    for person, look, change in (
        (instructor, 200, 200),
        (assistant, 200, 404),
        (students[0], 404, 404),
        (outsider, 404, 404),
    ):
        client = client_of(person)
        assert {client.get(url).status_code for url in staff_urls(diagnosed)} == {look}
        assert {client.get(url).status_code for url in changing} == {change}
        assert {client.post(url).status_code for url in changing} == {change}
    theirs = builders.make_assignment(outsider.course)
    for name, pk in (("criterion", criterion.pk), ("trial", trials_of(diagnosed).get().pk)):
        assert client_of(outsider).get(reverse(name, args=[theirs.pk, pk])).status_code == 404


def test_pages_before_scoring_and_with_no_reviews(course, instructor, client_of):
    client, assignment = client_of(instructor), builders.make_assignment(course, phase="closed")
    overview = reverse("diagnostics", args=[assignment.pk])
    assert "Nothing to check yet" in client.get(overview).text
    assert {client.get(url).status_code for url in staff_urls(assignment)} == {200}
    builders.make_reviews(assignment, [])
    work()
    assert "Too few reviews to say" in client.get(overview).text
    assert {client.get(url).status_code for url in staff_urls(assignment)} == {200}


def test_waiting_and_failure_are_shown(scored, instructor, client_of):
    client, url = client_of(instructor), reverse("diagnostics", args=[scored.pk])
    assert "data-waiting" in client.get(url).text
    Diagnostics.objects.update(status="failed", error="Out of memory.")
    assert "Out of memory." in client.get(url).text


def test_every_page_gives_the_same_verdict_on_noisy_payments(diagnosed, instructor, client_of):
    diagnosed.course.sheets.update(honest_below_lazy=0.3, reliability=0.05)
    for route in ("assignment", "payments", "diagnostics"):
        unfolded = re.sub("<details.*?</details>", "", text_of(client_of(instructor), route, diagnosed.pk))
        assert "steady enough to release" in unfolded, route
        assert not re.search("too noisy|Reliability", unfolded), route
    assert "(5% here)" in text_of(client_of(instructor), "payments", diagnosed.pk)


def test_a_criterion_folds_its_notation_away(diagnosed, instructor, client_of):
    page = text_of(client_of(instructor), "criterion", diagnosed.pk, diagnosed.rubric.criteria.first().pk)
    notation = re.compile("Δ|interval|truthful|MSDG")
    assert len(set(notation.findall(page))) == 4
    assert not notation.search(re.sub("<details.*?</details>", "", page))


@pytest.mark.parametrize(
    ("lazy", "best", "words"),
    [(70, 89, "no way of cutting corners"), (70, 94, "would gain 6 marks"), (87, 88, "little or nothing more")],
)
def test_the_verdict_on_cheating(lazy, best, words):
    marks = {"honest": (88, 88), "random": (lazy, 60), "constant": (60, 60), "best": (best, 88)}
    assert words in cheating_verdict(marks)[1]


def test_a_gain_by_misreporting_is_called_luck_only_where_it_may_be(diagnosed, teacher):
    assert "ca" in teacher.get(reverse("cheating", args=[diagnosed.pk])).context["stakes"].unproven
    marks = {"honest": (88, 88), "random": (70, 60), "constant": (60, 60), "best": (94, 88)}
    assert "may be luck" in cheating_verdict(marks, unproven=True)[1]
    assert "may be luck" not in cheating_verdict(marks)[1]

    # Paying only the two far levels as agreeing really does reward a lie.
    signs = {f"sign-{i}-{j}": -1 for i in range(3) for j in range(i, 3)} | {"sign-0-2": 1}
    trial = teacher.post(reverse("criterion-signs", args=[diagnosed.pk, diagnosed.rubric.criteria.first().pk]), signs)
    work()
    teacher.post(trial.url, {"adopt": ""})
    work()
    assert "ca" not in teacher.get(reverse("cheating", args=[diagnosed.pk])).context["stakes"].unproven


def test_the_report_gives_one_cost_of_not_reading_for_each_rule(diagnosed, teacher):
    assert "not reading costs about" in text_of(teacher, "diagnostics", diagnosed.pk)
    report = text_of(teacher, "diagnostics-report", diagnosed.pk)
    assert "not reading costs about" not in report
    assert "Not reading the work costs" in report


def test_each_small_map_names_its_axes(diagnosed, teacher):
    maps = re.findall(r'(?s)class="thumbnail".*?</svg>', text_of(teacher, "diagnostics", diagnosed.pk))
    assert len(maps) == 2
    for name in ("One reviewer gave", "Another gave", "Weak"):
        assert all(name in one for one in maps)


def test_level_names_stay_text(diagnosed, instructor, client_of):
    Level.objects.filter(name="Good").update(name="<b>Good")
    page = client_of(instructor).get(reverse("diagnostics-report", args=[diagnosed.pk])).text
    assert "&lt;b&gt;Good" in page
    assert "<b>Good" not in page
    assert "Student 0" not in page


def test_a_strategy_of_ones_own_is_played(diagnosed, instructor, client_of):
    client, url = client_of(instructor), reverse("cheating", args=[diagnosed.pk])
    asked = {"criterion": diagnosed.rubric.criteria.first().pk, "see-0": 1, "see-1": 2, "see-2": 2}
    stakes = client.get(url, asked).context["stakes"]
    for rule, results in stakes.payments.items():
        assert results["own"] == pytest.approx(results["inflate"]), rule
    assert stakes.marks["ca"]["constant"][1] == pytest.approx(60)
    assert stakes.marks["agreement"]["constant"][1] == pytest.approx(100)
    assert "Select a valid choice" in client.get(url, asked | {"see-1": 9}).text


def test_a_constant_reviewer_is_prompted_with_evidence(course, students, instructor, client_of):
    builders.reviewed_assignment(course, students)
    for level in Level.objects.filter(name="Weak"):
        Answer.objects.filter(assessment__reviewer=students[4], criterion=level.criterion).update(level=level)
    work()
    client, url = client_of(instructor), reverse("course-reviewers", args=[course.pk])
    row = next(row for row in client.get(url).context["rows"] if row.person == students[4])
    assert "never changed within an assignment, over 4 reviews" in row.prompts[0].evidence
    with CaptureQueriesContext(connection) as few:
        client.get(url)
    with CaptureQueriesContext(connection) as everyone:
        assert len(client.get(url, {"everyone": ""}).context["rows"]) == 20
    assert len(few) == len(everyone)


def test_fixing_signs_from_the_form_to_the_payments(diagnosed, instructor, client_of):
    client, criterion = client_of(instructor), diagnosed.rubric.criteria.first()
    signs = {f"sign-{i}-{j}": 0 for i in range(3) for j in range(i, 3)} | {"sign-0-2": 1}
    trial = client.post(reverse("criterion-signs", args=[diagnosed.pk, criterion.pk]), signs).url
    work()
    page = client.get(trial)
    assert "always count Weak with Good as agreeing" in page.text
    assert page.context["comparison"].after["mean_payment"] < page.context["comparison"].before["mean_payment"]
    assert client.post(trial).status_code == 302
    diagnosed.refresh_from_db()
    assert diagnosed.known_signs == {str(criterion.pk): [[0, 0, 1], [0, 0, 0], [1, 0, 0]]}


def test_the_planner_uses_only_ones_own_earlier_runs(diagnosed, instructor, outsider, client_of):
    client, url = client_of(instructor), reverse("planner", args=[diagnosed.course_id])
    typical = client.get(url, PLAN)
    assert "Even 5 reviews each would not reach 99 in 100" in typical.text
    assert client.get(url, PLAN | {"earlier": diagnosed.pk}).context["wins"] > typical.context["wins"]
    assert "at most 5 others" in client.get(url, PLAN | {"reviews": 6}).text
    theirs = client_of(outsider).get(reverse("planner", args=[outsider.course_id]), PLAN | {"earlier": diagnosed.pk})
    assert "earlier" in theirs.context["form"].errors
    assert diagnosed.title not in theirs.text
