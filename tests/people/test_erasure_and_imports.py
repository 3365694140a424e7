import pytest
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import SimpleUploadedFile

from peergrade.accounts.models import User
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.people.person_details import edit_person
from peergrade.courses.models import Answer, Assessment, FormerAccount
from peergrade.exchange.importing.actions import start_import
from peergrade.exchange.models import Import
from peergrade.exchange.reviews import Choices
from tests.support import builders
from tests.support.api import Api

pytestmark = pytest.mark.usefixtures("uploads_folder")
HEADINGS = "assignment,reviewer,submission,author,score,comment\n"


@pytest.fixture
def bring(course, instructor, django_capture_on_commit_callbacks):
    def upload(text, encoding="utf-8", **options):
        with django_capture_on_commit_callbacks(execute=True):
            return start_import(course, instructor, [SimpleUploadedFile("file.csv", text.encode(encoding))], **options)

    return upload


@pytest.fixture
def erase_id(course, instructor, django_capture_on_commit_callbacks):
    def by_id(key):
        with django_capture_on_commit_callbacks(execute=True):
            erase(course.enrolments.get(external_id=key), instructor)

    return by_id


def ring(people, title="Talks", *, authors=True):
    """Each reviews the next two, whose work is called w0, w1 and so on."""
    pairs = [(n, (n + step) % len(people)) for n in range(len(people)) for step in (1, 2)]
    rows = (f"{title},{people[a]},w{b},{people[b] if authors else ''},{1 + b % 3},Said {a}-{b}\n" for a, b in pairs)
    return HEADINGS + "".join(rows)


def counts(course):
    return course.enrolments.count(), Assessment.objects.count(), Answer.objects.exclude(comment="").count()


def test_work_that_only_shares_a_number_with_them_is_left_alone(course, bring, erase_id):
    rows = "reviewer,submission,score,comment\n001,005,1,Kept\n002,005,2,Kept\n005,001,1,Theirs\n001,002,2,Kept\n"
    bring(rows, choices=Choices(submissions="separate"))
    erase_id("005")
    said = [*Answer.objects.values_list("comment", flat=True), *Assessment.objects.values_list("comment", flat=True)]
    assert list(filter(None, said)) == ["Kept"] * 3
    assert course.assignments.get().submissions.filter(external_id="005").exists()


@pytest.mark.parametrize("short", ["2", "a", "last"])
def test_a_waiting_import_about_others_keeps_everything(course, bring, erase_id, short):
    builders.enrol(course, "leaver@example.edu", "Student 09", external_id=short)
    waiting = bring(ring(["b1", "b2", "Student 091"]), choices=Choices(repeats="last"), preview=True)
    before = Import.objects.values().get()
    erase_id(short)
    assert Import.objects.values().get() == before
    assert default_storage.exists(waiting.uploads[0])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (ring(["b1", "b2", "7"]), {}),
        (ring(["b1", "b2", "b3"]) + "Talks,b1,w9,b9,1,As LEAVER@example.edu said.\n", {"encoding": "utf-16"}),
        ('name,email\n"09, Student",other@example.edu\n', {"kind": "roster"}),
    ],
)
def test_a_waiting_file_that_names_them_is_discarded(course, bring, erase_id, text, options):
    builders.enrol(course, "leaver@example.edu", "Student 09", external_id="7")
    [upload] = bring(text, preview=True, **options).uploads
    erase_id("7")
    assert not Import.objects.exists()
    assert not default_storage.exists(upload)


@pytest.mark.parametrize("was_recorded", [True, False])
def test_the_account_at_an_earlier_address_goes_too(course, instructor, students, erase_id, was_recorded):
    bystander = User.objects.for_email("bystander@example.edu", "Student 99")
    name = "Renamed" if was_recorded else students[0].name
    edit_person(students[0], instructor, roster.Person(name=name, email="new@example.edu", external_id="S0001"))
    if not was_recorded:
        FormerAccount.objects.all().delete()
    erase_id("S0001")
    assert not User.objects.filter(email__in=[students[0].email, "new@example.edu"]).exists()
    assert User.objects.filter(pk=bystander.pk).exists()


def test_a_program_that_enrols_them_again_cannot_double_their_part(course, instructor, bring, erase_id):
    bring(ring(["a1", "a2", "a3", "a4", "a5"]))
    erase_id("a3")
    api, at = Api(instructor), f"assignments/{course.assignments.get().pk}"
    api.post(f"courses/{course.pk}/enrolments/", items=[{"external_id": "a3"}])
    review = {"reviewer": "a3", "submission": "w3", "answers": [{"criterion": "Overall", "level": "1"}]}
    for path, item in (
        ("submissions", {"author": "a3"}),
        ("submissions", {"external_id": "w2"}),
        ("assessments", review),
    ):
        assert "erased" in api.post(f"{at}/{path}/", 400, items=[item])["message"]


@pytest.mark.parametrize("people", [["1", "2", "3", "4", "5"], [f"Student {n:02}" for n in range(5)]])
@pytest.mark.parametrize("authors", [True, False])
def test_the_same_file_again_doubles_and_restores_nothing(course, bring, erase_id, people, authors):
    bring(ring(people))
    erase_id(people[2])
    before = counts(course), list(Assessment.objects.values_list("comment"))
    again = bring(ring(people, authors=authors))
    assert again.state == "imported"
    assert (counts(course), list(Assessment.objects.values_list("comment"))) == before
    assert [note for note in again.notes if "4 scores by or about a student who was erased" in note]


def test_someone_enrolled_afresh_takes_part_only_in_later_work(course, instructor, bring, erase_id):
    people = ["a1", "a2", "a3", "a4", "a5"]
    bring(ring(people))
    erase_id("a3")
    [back] = roster.upsert_people(course, instructor, [roster.Person(external_id="a3")]).enrolments
    bring(ring(people))
    assert Assessment.objects.count() == 10
    bring(ring(people, "Posters"))
    assert [one.assignment.title for one in back.assessments.all()] == ["Posters", "Posters"]


def test_so_does_an_account_that_a_class_list_replaced(course, instructor, students, erase_id):
    roster.upsert_people(
        course, instructor, [roster.Person(name="Renamed", email="new@example.edu", external_id="S0001")]
    )
    assert User.objects.filter(email__in=[students[0].email, "new@example.edu"]).count() == 2
    erase_id("S0001")
    assert not User.objects.filter(email__in=[students[0].email, "new@example.edu"]).exists()


@pytest.mark.parametrize(("heading", "prefix"), [("submission", "w"), ("submission", "p"), ("author", "p")])
def test_a_file_of_staff_grades_leaves_them_out_and_brings_in_the_rest(course, bring, erase_id, heading, prefix):
    bring(ring(["p0", "p1", "p2", "p3"]))
    erase_id("p1")
    record = bring(f"{heading},score\n" + "".join(f"{prefix}{n},2\n" for n in range(4)), kind="staff_grades")
    graded = Assessment.objects.filter(kind="staff").values_list("submission__external_id", flat=True)
    assert sorted(graded) == ["w0", "w2", "w3"], record.problems
    assert "erased" in str(record.notes)


def test_a_class_list_says_when_it_brings_them_back(course, bring, erase_id):
    text = "Student ID,Name,Email\n" + "".join(f"x{n},Student 9{n},x{n}@example.edu\n" for n in range(3))
    bring(text, kind="roster")
    erase_id("x1")
    assert "brings back 1 student whom you erased" in str(bring(text, kind="roster").notes)
    assert "erased" not in str(bring(text, kind="roster").notes)
