import pytest

from peergrade.accounts.models import User
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.teams import forming
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment, Membership, Section, Team, TeamSet
from peergrade.exchange.importing.actions import undo_import
from peergrade.web.people.forms import AddPeopleForm
from tests.support.flow import live, write
from tests.support.teams import given, in_teams, team_project

HEAD = "Name,Email,ID,Section,Team,Role\n"


def contents():
    people = Enrolment.objects.order_by("pk")
    return [
        list(people.values_list("pk", "name", "email", "external_id", "role", "user", "section")),
        sorted(Membership.objects.values_list("enrolment", "team__name")),
        *(sorted(model.objects.values_list("name", flat=True)) for model in (Section, Team, TeamSet)),
        sorted(User.objects.values_list("email", flat=True)),
    ]


def test_each_undo_puts_back_the_people_details_roles_sections_and_teams(course, instructor, bring):
    empty = contents()
    first = bring(
        HEAD + "Student 01,s1@example.edu,1,Lab 1,Oak,\nStudent 02,s2@example.edu,2,Lab 1,Elm,\n", kind="roster"
    )
    before = contents()
    second = bring(
        HEAD + "Student One,new@example.edu,1,Lab 2,Ash,\nStudent One,new@example.edu,1,Lecture,,\n"
        "Student 02,s2@example.edu,2,,,assistant\nStudent 03,s3@example.edu,3,Lab 3,Ash,\n",
        kind="roster",
    )
    changed = course.enrolments.get(external_id="1")
    assert (changed.section, changed.memberships.get().team.name) == ("Lab 2; Lecture", "Ash")
    with pytest.raises(Refused, match="Undo that first"):
        undo_import(first, instructor)
    assert (undo_import(second, instructor), contents()) == ("", before)
    assert (undo_import(first, instructor), contents()) == ("", empty)


def test_later_work_and_edits_by_hand_stay(course, instructor, bring):
    record = bring(HEAD + "".join(f"Student 0{n},s{n}@example.edu,{n},Lab,Oak,\n" for n in range(1, 6)), kind="roster")
    bring("reviewer,author,score\n1,2,3\n")
    course.enrolments.filter(external_id="3").update(name="Student Three")
    forming.place(course.team_sets.get(), instructor, {course.enrolments.get(external_id="4"): "Elm"})
    assert "4 people" in undo_import(record, instructor)
    assert list(course.enrolments.filter(role="student").order_by("pk").values_list("external_id", "section")) == [
        (n, "Lab") for n in "1234"
    ]
    assert Membership.objects.get().team.name == "Elm"


@pytest.mark.parametrize("phase", ["submitting", "reviewing"])
def test_undo_takes_back_a_share_in_team_work_unless_reviews_were_begun(course, instructor, students, bring, phase):
    project = team_project(*in_teams(course, students, [2] * 5), phase)
    before, shares = contents(), set(project.authorships.all())
    rows = HEAD + "Student 98,s98@example.edu,98,,Team 1,\nStudent 20,student20@example.edu,S0020,,Team 2,\n"
    record = bring(rows, kind="roster")
    assert project.authorships.count() == 12
    assert (undo_import(record, instructor), contents(), set(project.authorships.all())) == ("", before, shares)
    if phase == "reviewing":
        assert given(project) == {one.pk: 3 for one in students[:10]}
        record = bring(rows, kind="roster")
        write(live(project, reviewer__external_id="98")[:1])
        assert "1 person" in undo_import(record, instructor)
        assert project.authorships.count() == 11


def test_undo_unlinks_an_imported_reviewer_again(course, instructor, bring):
    bring("reviewer,author,score\n41,42,3\n")
    before = contents()
    undo_import(bring(HEAD + "Student 01,s1@example.edu,41,,,\n", kind="roster"), instructor)
    assert contents() == before


def test_a_list_that_merges_two_records_says_that_it_cannot_be_undone(instructor, bring):
    bring("reviewer,author,score\n41,42,3\n")
    bring("Name,Email\nStudent 01,s1@example.edu\n", kind="roster")
    record = bring(HEAD + "Student 01,s1@example.edu,41,,,\n", kind="roster")
    assert "cannot be undone" in " ".join(record.notes)
    with pytest.raises(Refused, match="merged"):
        undo_import(record, instructor)


def test_undo_does_not_bring_an_erased_student_back(course, instructor, students, bring):
    record = bring(HEAD + "Student One,student01@example.edu,,,,\nStudent 99,s99@example.edu,,,,\n", kind="roster")
    erase(students[0], instructor)
    assert "Student 01" not in str(list(course.journal_entries.values()))
    undo_import(record, instructor)
    assert course.enrolments.get(pk=students[0].pk).name == "Erased student"


def test_two_pasted_students_with_one_address_are_refused_by_line():
    def errors(text):
        return " ".join(AddPeopleForm({"people": text, "role": "student"}).errors.get("people", []))

    assert "Line 2: Dup@example.edu is also on line 1" in errors(
        "Student 04, dup@example.edu\nStudent 05, Dup@example.edu"
    )
    assert not errors("dup@example.edu\nStudent 04, S4, dup@example.edu\nStudent 04 <dup@example.edu>")
