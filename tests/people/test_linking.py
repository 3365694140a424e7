import pytest
from django.urls import reverse

from peergrade.courses.actions.marks.mark_rules import set_override
from peergrade.courses.actions.people.person_details import edit_person, link
from peergrade.courses.actions.people.roster import Person, upsert_people
from peergrade.courses.actions.release.releasing import release, take_back
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.marks.sheets import provisional_sheet, released_sheet
from tests.support import builders
from tests.support.jobs import work


@pytest.fixture
def reviewers(course):
    return [Enrolment.objects.create(course=course, external_id=f"r{n}") for n in range(20)]


@pytest.fixture
def imported(course, reviewers):
    assignment = builders.reviewed_assignment(course, reviewers, "Imported", imported=True)
    work(slow=False)
    return assignment


def marks(sheet):
    return dict(sheet.marks.values_list("enrolment", "mark"))


def test_linking_to_a_new_address_makes_an_account(teacher, reviewers):
    teacher.post(reverse("person", args=[reviewers[0].pk]), {"who": "Newcomer@example.edu"})
    assert Enrolment.objects.get(user__email="newcomer@example.edu") == reviewers[0]


@pytest.mark.parametrize("who", ["student01@example.edu", "S0001"])
def test_linking_to_a_classmate_merges_and_keeps_the_released_marks(
    teacher, instructor, course, students, reviewers, imported, who
):
    release([imported], instructor)
    before = marks(released_sheet(course))
    set_override(students[0], None, instructor, kind="mark", value=50, reason="Agreed.")
    teacher.post(reverse("person", args=[reviewers[0].pk]), {"who": who})
    work(slow=False)
    merged = course.enrolments.get(user=students[0].user)
    assert (merged.pk, merged.name, merged.external_id, merged.other_ids) == (
        reviewers[0].pk,
        "Student 01",
        "S0001",
        ["r0"],
    )
    assert marks(released_sheet(course)) == before | {merged.pk: 50}


def test_a_pasted_list_links_the_whole_class_and_no_mark_moves(instructor, course, students, reviewers, imported):
    before = marks(provisional_sheet(course))
    people = [Person(email=s.email, external_id=r.external_id) for s, r in zip(students, reviewers, strict=True)]
    assert upsert_people(course, instructor, people).merged == 20
    assert upsert_people(course, instructor, people).updated == 0
    work(slow=False)
    assert marks(provisional_sheet(course)) == before
    assert set(course.enrolments.filter(role="student").values_list("external_id", "user")) == {
        (each.external_id, each.user_id) for each in students
    }


def test_a_class_list_finds_reviewers_whom_a_file_named_by_login(instructor, course, reviewers):
    outcome = upsert_people(course, instructor, [Person(email="newcomer@example.edu", external_id="S1", login="r3")])
    assert outcome.enrolments == [reviewers[3]]


def test_giving_a_student_an_imported_id_merges_too(instructor, students, reviewers, imported):
    details = Person("Renamed", students[0].email, "r0")
    merged = edit_person(students[0], instructor, details)
    assert (merged.name, merged.user_id, merged.assessments.count()) == ("Renamed", students[0].user_id, 4)


def test_two_released_records_merge_once_one_is_taken_back(instructor, course, students, reviewers, imported, scored):
    release([imported, scored], instructor)
    with pytest.raises(Refused, match="Take back the release of “Imported”"):
        link(reviewers[0], instructor, students[0].email)
    take_back(imported, instructor)
    assert link(reviewers[0], instructor, students[0].email) == students[0]
    work(slow=False)
    release([imported], instructor)
    assert released_sheet(course).marks.get(enrolment=students[0]).reviews_done == 8
    assert released_sheet(course, imported).marks.get(enrolment=students[0]).payment is not None


def test_unsafe_merges_are_refused_and_nothing_is_saved(instructor, course, students, reviewers, imported):
    twice = [Person(email=students[0].email, external_id=each, row=n) for n, each in enumerate(["r0", "r1"], 1)]
    with pytest.raises(Refused, match=r"Row 2: .* look like two people"):
        upsert_people(course, instructor, twice)
    with pytest.raises(Refused, match="staff cannot"):
        link(reviewers[0], instructor, instructor.email)
    with pytest.raises(Refused, match="Student 02 already has that email"):
        edit_person(students[0], instructor, Person(email=students[1].email))
    assert course.enrolments.count() == 41
