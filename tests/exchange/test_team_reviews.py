from peergrade.courses.models import Assessment, Membership, StudentGrade, Team, TeamSet
from peergrade.courses.queries.marks.sheets import provisional_sheet
from peergrade.exchange.importing.actions import undo_import
from tests.exchange.sheets import address, name
from tests.support.jobs import work

SCORES = {1: 5, 2: 2, 3: 4}


def form(team_name="Group {}", own=False):
    """Six students in three teams rate every team, their own included."""
    return [["Timestamp", "Email Address", "Which group are you reviewing?", "Clarity", *["Your group"] * own]] + [
        ["", address(who), team_name.format(team), score, *[who // 2 + 1] * own]
        for who in range(6)
        for team, score in SCORES.items()
    ]


def class_list(team_name):
    return [["Name", "Email", "Team"]] + [[name(who), address(who), team_name(who // 2 + 1)] for who in range(6)]


def grades(course):
    work(slow=False)
    rows = StudentGrade.objects.on(provisional_sheet(course, course.assignments.get()))
    return [rows.of(course.enrolments.get(email=address(who))).get().grade for who in range(6)]


def test_members_share_their_teams_grade_and_do_not_review_it(course, instructor, bring):
    bring(class_list("Team {}".format), kind="roster")
    record = bring(form())
    assert (record.counts["reviews"], record.counts["new_people"], Team.objects.count()) == (12, 0, 3)
    assert grades(course) == [100, 100, 40, 40, 80, 80]
    assert bring(form("{}")).counts["unchanged_scores"] == 12
    undo_import(record, instructor)
    assert (course.assignments.count(), Membership.objects.count()) == (0, 6)


def test_groups_become_teams_and_never_students(course, instructor, bring):
    record = bring(form())
    assert course.enrolments.filter(role="student").count() == 6
    assert sorted(course.assignments.get().submissions.values_list("team__name", flat=True)) == [
        f"Group {n}" for n in SCORES
    ]
    assert "Nobody is in these teams" in " ".join(record.notes)
    work(slow=False)
    undo_import(record, instructor)
    assert (course.enrolments.count(), Team.objects.count(), TeamSet.objects.count()) == (1, 0, 0)


def test_a_form_that_asks_for_ones_own_team_fills_the_teams(course, instructor, bring):
    record = bring(form(own=True))
    assert (Assessment.objects.count(), grades(course)) == (12, [100, 100, 40, 40, 80, 80])
    undo_import(record, instructor)
    assert (course.enrolments.count(), Team.objects.count(), TeamSet.objects.count()) == (1, 0, 0)


def test_teams_with_names_of_their_own_are_known_from_the_class_list(course, bring):
    trees = {1: "Oak", 2: "Elm", 3: "Ash"}
    bring(class_list(trees.get), kind="roster")
    rows = [[address(who), *(score for score in SCORES.values())] for who in range(6)]
    bring([["Reviewer", *(f"Clarity [{each}]" for each in trees.values())], *rows])
    assert grades(course) == [100, 100, 40, 40, 80, 80]
