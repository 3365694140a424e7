from io import BytesIO
from zipfile import ZipFile

import pytest
from django.test import Client
from django.urls import reverse
from django.utils.html import strip_tags
from PIL import Image
from pypdf import PdfReader

from peergrade.courses.actions.allocation import sharing_out
from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.submissions import handing_in, work_files
from peergrade.courses.errors import Refused
from peergrade.courses.models import SubmissionFile
from peergrade.courses.uploads.types import MEGABYTE
from tests.support import builders
from tests.support.flow import live, text_of
from tests.support.work_files import CODE, WORDS, pdf, picture, upload, word

AUTHOR = "Student01"
SCRIPT = b"<script>document.title = 'ran'</script>"


@pytest.fixture
def under_review(taking_work, students):
    """Hands the files in for the first student, starts reviewing, and returns one review of them."""

    def hand_in(*files, text=""):
        work = handing_in.submit(taking_work, students[0], text, files)
        builders.make_submissions(taking_work, students[1:8])
        phases.move_to(taking_work, None, "reviewing")
        return live(taking_work, submission=work).first()

    return hand_in


def everything_in(content):
    """The file's bytes, with whatever is packed or escaped inside it."""
    if content.startswith(b"PK"):
        archive = ZipFile(BytesIO(content))
        return b"".join(archive.read(name) for name in archive.namelist())
    if content.startswith(b"%PDF"):
        reader = PdfReader(BytesIO(content))
        objects = [reader.get_object(number) for number in reader.xref[0]]
        return repr(objects).encode() + b"".join(one.get_data() for one in objects if hasattr(one, "get_data"))
    return content


@pytest.mark.parametrize(
    ("extension", "content"),
    [
        ("pdf", pdf(AUTHOR)),
        ("docx", word(AUTHOR)),
        ("png", picture("PNG", AUTHOR)),
        ("jpg", picture("JPEG", AUTHOR)),
        ("webp", picture("WEBP", AUTHOR)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_scenario_07_reviewers_get_a_neutral_file_and_staff_the_original(
    under_review, assistant, client_of, extension, content
):
    assert AUTHOR.encode() in everything_in(content)
    review = under_review(upload(f"{AUTHOR}_essay.{extension}", content))
    reviewer = client_of(review.reviewer)

    copy = reviewer.get(reverse("review-file", args=[review.pk, 1]))
    assert copy["Content-Disposition"].endswith(f'filename="file-1.{extension}"')
    assert AUTHOR.encode() not in everything_in(copy.getvalue())
    page = text_of(reviewer, "review", review.pk)
    assert AUTHOR not in page
    assert (WORDS in page) == (extension in ("pdf", "docx"))

    original = client_of(assistant).get(reverse("original-file", args=[review.submission_id, 1]))
    assert f"{AUTHOR}_essay.{extension}" in original["Content-Disposition"]
    assert original.getvalue() == content


def test_a_photograph_stays_upright_without_its_metadata(under_review):
    review = under_review(upload("photo.JPG", picture("JPEG", orientation=6)))
    with review.submission.files.get().anonymous.open() as copy:
        assert Image.open(copy).size == (400, 600)


def test_each_page_of_a_pdf_has_a_picture_for_phones(under_review, client_of):
    review = under_review(upload("essay.pdf", pdf(pages=2)))
    client, url = client_of(review.reviewer), reverse("review-file", args=[review.pk, 1])
    drawn = Image.open(BytesIO(client.get(url, {"page": 2}).getvalue()))
    assert drawn.width == 1400
    assert drawn.convert("L").getextrema()[0] < 50, "the page has no ink on it"
    assert [client.get(url, {"page": page}).status_code for page in ("0", "3", "x")] == [404] * 3


def test_files_are_served_only_to_those_entitled(under_review, students, assistant, outsider, client_of):
    review = under_review(upload("mean.py", CODE))
    other_reviewer = live(review.assignment, submission=review.submission).last().reviewer
    clients = {
        "author": client_of(students[0]),
        "reviewer": client_of(review.reviewer),
        "other reviewer": client_of(other_reviewer),
        "classmate": client_of(students[-1]),
        "staff": client_of(assistant),
        "outsider": client_of(outsider),
        "signed out": Client(),
    }

    def served(route, pk, number=1):
        return {who for who, one in clients.items() if one.get(reverse(route, args=[pk, number])).status_code == 200}

    assert served("review-file", review.pk) == {"reviewer"}
    assert served("submission-file", review.submission_id) == {"author", "staff"}
    assert served("original-file", review.submission_id) == {"author", "staff"}
    assert served("review-file", review.pk, 0) == served("review-file", review.pk, 2) == set()
    sharing_out.reassign(review, assistant, students[-1])
    assert served("review-file", review.pk) == set()
    assert "def mean" not in text_of(clients["reviewer"], "review", review.pk)


def test_work_never_runs_as_page_content(under_review, assistant, client_of):
    review = under_review(upload("page.html", SCRIPT), upload("notes.md", SCRIPT), text=SCRIPT.decode())
    reviewer, staff = client_of(review.reviewer), client_of(assistant)
    for page in (text_of(reviewer, "review", review.pk), text_of(staff, "submission", review.submission_id)):
        assert strip_tags(page).count("&lt;script&gt;document.title") == 3
    for file, content_type in (
        (reviewer.get(reverse("review-file", args=[review.pk, 1])), "text/plain; charset=utf-8"),
        (staff.get(reverse("original-file", args=[review.submission_id, 1])), "application/octet-stream"),
    ):
        assert (file["Content-Type"], file["X-Content-Type-Options"]) == (content_type, "nosniff")
        assert file["Content-Disposition"].startswith("attachment")
        assert file["Content-Security-Policy"].endswith("sandbox")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("drawing.svg", SCRIPT, "is not an accepted type"),
        ("essay", b"words", "is not an accepted type"),
        ("essay.txt", b"", "is empty"),
        ("essay.pdf", SCRIPT, "is damaged"),
        ("essay.pdf", pdf()[:400], "is damaged"),
        ("essay.pdf", pdf(password="secret"), "needs a password"),
        ("essay.pdf", pdf(pages=501), "has 501 pages"),
        ("essay.png", SCRIPT, "is damaged"),
        ("essay.docx", pdf(), "is damaged"),
        ("essay.txt", pdf(), "is not plain text"),
        ("essay.py", picture(), "is not plain text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name_and_earlier_work_stands(
    taking_work, students, me, uploads_folder, name, content, message
):
    handing_in.submit(taking_work, students[0], "Earlier.")
    fields = {"text": "Newly typed.", "files": [upload("fine.py", CODE), upload(name, content)]}
    page = me.post(reverse("submit", args=[taking_work.pk]), fields).text
    assert f"“{name}” {message}" in page
    assert "Newly typed." in page
    assert taking_work.submissions.get().text == "Earlier."
    assert not [path for path in uploads_folder.rglob("*") if path.is_file()]


def sized(name, size):
    file = upload(name, b"x")
    file.size = size
    return file


@pytest.mark.parametrize(
    ("name", "count", "size", "message"),
    [
        ("a.pdf", 1, 30 * MEGABYTE, "limit of 30 MB"),
        ("a.py", 1, 5 * MEGABYTE, "limit of 5 MB"),
        ("a.pdf", 3, 20 * MEGABYTE, "Together the files are over the limit of 60 MB"),
    ],
)
def test_sizes_are_limited_to_the_byte(name, count, size, message):
    work_files.check_limits([sized(name, size)] * count, [])
    with pytest.raises(Refused, match=message):
        work_files.check_limits([sized(name, size + 1)] * count, [])


def test_the_limits_are_stated_and_count_the_files_that_are_kept(taking_work, students, me):
    assert "Up to 20 files and 60 MB in all; 30 MB for each" in text_of(me, "submit", taking_work.pk)
    handing_in.submit(taking_work, students[0], files=[upload(f"{n}.py", CODE) for n in range(20)])
    url, kept = reverse("submit", args=[taking_work.pk]), list(SubmissionFile.objects.values_list("pk", flat=True))
    assert "That makes 21 files" in me.post(url, {"keep": kept, "files": [upload("more.py", CODE)]}).text
    assert me.post(url, {"keep": kept, "files": [upload("7.py", b"a new version")]}).status_code == 302


def test_text_in_another_encoding_is_readable(taking_work, students):
    work = handing_in.submit(taking_work, students[0], files=[upload("essai.txt", "Déjà vu".encode("utf-16"))])
    assert work.files.get().excerpt == "Déjà vu"
