import re
from io import BytesIO

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.urls import reverse
from PIL import Image

from peergrade.courses.actions.submissions import handing_in
from peergrade.courses.actions.submissions.work_display import parts_of
from peergrade.courses.models import Submission, SubmissionFile
from tests.support.flow import text_of
from tests.support.office_files import docx, figure, heading, paragraph, zipped
from tests.support.reading import everything_in, saved
from tests.support.work_files import CODE, pdf, picture, upload


@pytest.fixture
def send(me, taking_work):
    def post(*files, **fields):
        return me.post(reverse("submit", args=[taking_work.pk]), {"files": files, **fields}, follow=True).text

    return post


@pytest.fixture
def fetch(me):
    return lambda number=1, **query: me.get(
        reverse("submission-file", args=[Submission.objects.get().pk, number]), query
    )


def test_files_keep_their_names_unless_these_identify_the_author(send, fetch):
    send(upload("main.py", b"import utils\n"), upload("utils.py", CODE), upload("S0001_lab.py", CODE))
    names = [re.search('filename="(.*)"', fetch(number)["Content-Disposition"])[1] for number in (1, 2, 3)]
    assert names == ["main.py", "utils.py", "file-3.py"]


def test_a_picture_that_browsers_cannot_show_is_sent_as_one_that_they_can(send, fetch):
    send(upload("scan.tiff", saved(Image.new("RGB", (9, 9)), "TIFF")))
    assert (fetch()["Content-Type"], fetch()["Content-Disposition"]) == ("image/png", 'inline; filename="scan.png"')


def test_where_the_encoding_is_a_guess_there_is_a_choice(send, fetch):
    content = "// průměr\n".encode("cp1250")
    assert "?encoding=cp1250" in send(upload("a.c", content))
    assert fetch(encoding="cp1250").getvalue().decode() == "// průměr\n"
    assert fetch().getvalue() == content
    assert fetch(encoding="zlib").status_code == 404


def test_the_author_is_told_what_could_not_be_kept(send):
    page = send(upload("report.docx", docx(figure("a"), a=("image", "file:///C:/plot.png"))))
    assert "Not everything is as it was in report.docx" in page
    assert "Figure 1 is linked from elsewhere" in page


def test_every_picture_on_the_page_is_served_and_nothing_else_in_its_folder(send, fetch, me):
    page = send(upload("lab.zip", zipped({"a.pdf": pdf(), "b.png": picture()})))
    addresses = re.findall(r'loading="lazy" src="([^"]*)"', page)
    served = [me.get(address.replace("&amp;", "&")) for address in addresses]
    assert [Image.open(BytesIO(one.getvalue())).width for one in served] == [1400, 600]
    assert Image.open(BytesIO(fetch(picture="1.pdf", page=1, large="").getvalue())).width == 2800
    for query in ({"picture": "../original"}, {"picture": "9.png"}, {"picture": "1.pdf", "page": 2}, {"page": 1}):
        assert fetch(**query).status_code == 404


def test_a_part_keeps_its_key_while_its_file_stays(taking_work, students, me):
    files = [
        upload("old.py", CODE),
        upload("a.docx", docx(figure("a"), {"word/a.png": picture()}, a=("image", "a.png"))),
    ]
    work = handing_in.submit(taking_work, students[0], "Typed.", files)
    before = parts_of(work)
    assert [part.label for part in before.values()] == ["Typed text", "old.py", "a.docx", "a.docx, picture 1"]
    assert re.findall('data-part="(.*?)"', text_of(me, "my-work", taking_work.pk)) == list(before)

    work = handing_in.submit(
        taking_work, students[0], "Typed.", [upload("old.py", b"new")], keep=[work.files.last().pk]
    )
    assert [before[key].label for key in before.keys() - parts_of(work).keys()] == ["old.py"]


def test_links_are_handed_in_with_a_warning(send):
    page = send(links="example.edu/watch?v=1&t=2\n\nhttps://example.edu/~student01/")
    assert 'href="https://example.edu/watch?v=1&amp;t=2"' in page
    assert page.count("another site, which may name the author") == 2
    assert "seems to be written in the work" in page
    assert "is not the address of a web page" in send(links="javascript:alert(1)")
    assert SubmissionFile.objects.count() == 2


def test_more_files_than_a_request_may_carry_get_the_true_reason(me, taking_work):
    response = me.post(
        reverse("submit", args=[taking_work.pk]), {"files": [upload(f"{n}.py", CODE) for n in range(101)]}
    )
    assert response.status_code == 400
    assert "too many files" in response.text
    assert "Hand in a zip" in response.text


@pytest.mark.parametrize("is_readable", [True, False])
@pytest.mark.usefixtures("uploads_folder")
def test_a_file_stored_with_no_display_still_shows(taking_work, students, me, fetch, is_readable):
    """As release 0.1.0 stored it, with deleted text still in the reviewers' copy."""
    deleted = paragraph("<w:del><w:r><w:delText>Second thoughts</w:delText></w:r></w:del>")
    content = docx(heading("Findings") + deleted) if is_readable else b"broken"
    names = {name: default_storage.save(f"work/old/{name}", ContentFile(content)) for name in ("original", "anonymous")}
    work = handing_in.submit(taking_work, students[0], "Typed.")
    SubmissionFile.objects.create(
        submission=work, original_name="a.docx", size=1, kind="word", excerpt="Findings", **names
    )

    assert b"Second thoughts" not in everything_in(fetch().getvalue())
    page = text_of(me, "my-work", taking_work.pk)
    assert "file-1.docx" in page
    assert ("<h3>Findings</h3>" if is_readable else ">Findings</div>") in page
