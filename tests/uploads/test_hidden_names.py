"""The author's name is planted wherever each format can hide one, and must be nowhere in what a reviewer gets."""

import base64
import zlib
from io import BytesIO

import pytest
from PIL import Image
from pypdf import PdfWriter
from pypdf.annotations import FreeText, Link, Text
from pypdf.generic import ArrayObject, DictionaryObject, NameObject, NumberObject, StreamObject, TextStringObject

from peergrade.courses.uploads import isolated
from peergrade.courses.uploads.names import Names
from tests.support.office_files import docx, figure, paragraph, pptx, root, run, shape, slide_picture, zipped
from tests.support.reading import EMAIL, ID, NAME, code_cell, emf, everything_in, notebook, read, saved, shown_output
from tests.support.work_files import CODE, WORDS, pdf, picture, word

GIVEN, FAMILY = NAME.split()
# A home folder's name, which no class list holds.
LOGIN = "nickname9"
HOME = f"C:\\Users\\{LOGIN}\\Pictures"
PHOTO = picture("JPEG", NAME)


def field(*instruction):
    marks = [f'<w:r><w:fldChar w:fldCharType="{step}"/></w:r>' for step in ("begin", "separate", "end")]
    code = "".join(f"<w:r><w:instrText>{piece}</w:instrText></w:r>" for piece in instruction)
    return paragraph(marks[0] + code + marks[1] + run("Result") + marks[2])


def in_word(body="", parts=None, **targets):
    return "a.docx", docx(paragraph(WORDS) + body, parts, **targets)


def in_word_part(kind, content):
    return in_word("", {f"word/{kind}.xml": content}, part=(kind, f"{kind}.xml"))


def in_slides(shapes="", parts=None, **targets):
    return "a.pptx", pptx(shape(WORDS) + shapes, parts=parts, **targets)


def entries(**values):
    kinds = {str: lambda text: NameObject(text) if text[0] == "/" else TextStringObject(text), int: NumberObject}
    return DictionaryObject({NameObject(f"/{k}"): kinds.get(type(v), lambda same: same)(v) for k, v in values.items()})


def in_pdf(change):
    writer = PdfWriter(clone_from=BytesIO(pdf()))
    change(writer)
    writer.write(result := BytesIO())
    return "a.pdf", result.getvalue()


def pdf_picture(data, *filters):
    def add(writer):
        stream = StreamObject()
        stream.set_data(data)
        stream.update(entries(Subtype="/Image", Width=600, Height=400, Filter=ArrayObject(map(NameObject, filters))))
        writer.pages[0]["/Resources"].update(entries(XObject=entries(P=writer._add_object(stream))))

    return in_pdf(add)


def pdf_tag(**values):
    return in_pdf(lambda writer: writer.root_object.update(entries(StructTreeRoot=entries(K=entries(**values)))))


def marked_content(writer):
    drawing = writer.pages[0].get_contents()
    drawing.set_data(
        f"/Figure <</Alt <{NAME.encode('utf-16').hex()}> /E ({NAME})>> BDC EMC ".encode() + drawing.get_data()
    )
    writer.pages[0].replace_contents(drawing)


def in_notebook(*cells, **metadata):
    return "a.ipynb", notebook({"cell_type": "markdown", "source": WORDS}, *cells, **metadata)


def in_zip(files, comment=""):
    return "a.zip", zipped({"notes.txt": WORDS, **files}, comment)


_IMAGE = {"a": ("image", "media/a.png")}
_MEDIA = {"word/media/a.png": picture()}
_SVG = f'<svg xmlns="http://www.w3.org/2000/svg" xmlns:i="urn:i" i:file="{HOME}">'
_SVG += f"<!--{NAME}--><metadata>{NAME}</metadata></svg>"
HIDDEN = {
    "word: properties, people, a change, a picture": ("a.docx", word(NAME)),
    "word: deleted text": in_word(paragraph(f"<w:del><w:r><w:delText>{NAME}</w:delText></w:r></w:del>")),
    "word: moved text": in_word(paragraph(f"<w:moveFrom>{run(NAME)}</w:moveFrom>")),
    "word: hidden text": in_word(paragraph(run(NAME, "<w:vanish/>"))),
    "word: changed formatting": in_word(paragraph(run("x", f'<w:rPrChange w:author="{LOGIN}"/>'))),
    "word: a comment": in_word_part("comments", root("w:comments", f"<w:comment>{paragraph(NAME)}</w:comment>")),
    "word: a liked comment": in_word_part("commentsExtensible", f'<reactions><user userName="{NAME}"/></reactions>'),
    "word: a variable": in_word_part(
        "settings", root("w:settings", f'<w:docVars><w:docVar w:val="{LOGIN}"/></w:docVars>')
    ),
    "word: a style": in_word_part(
        "styles", root("w:styles", f'<w:style w:type="paragraph" w:styleId="{GIVEN}{FAMILY}"/>')
    ),
    "word: custom XML": in_word_part("customXml", f"<owner>{LOGIN}</owner>"),
    "word: an embedded file": in_word_part("oleObject", LOGIN),
    "word: a picture's path": in_word(field(" INCLUDEPIC", f'TURE "{HOME}\\a.png"')),
    "word: a simple field": in_word(paragraph(f'<w:fldSimple w:instr="INCLUDETEXT {HOME}">{run("x")}</w:fldSimple>')),
    "word: a citation": in_word(field(f"ADDIN ZOTERO_ITEM users/{LOGIN}/items")),
    "word: a link field": in_word(field(f'HYPERLINK "file:///{HOME}"')),
    "word: a link": in_word(
        paragraph(f'<w:hyperlink r:id="a">{run("x")}</w:hyperlink>'), a=("hyperlink", f"https://a.edu/{GIVEN}-{FAMILY}")
    ),
    "word: a bookmark": in_word(paragraph(f'<w:bookmarkStart w:id="1" w:name="{FAMILY}_{GIVEN}"/>')),
    "word: a content control": in_word(f'<w:sdt><w:sdtPr><w:alias w:val="{NAME}"/></w:sdtPr><w:sdtContent/></w:sdt>'),
    "word: a picture's names": in_word(figure("a", f'name="{LOGIN}" title="{NAME}" descr="{HOME}"'), _MEDIA, **_IMAGE),
    "word: an old picture": in_word(
        paragraph(f'<w:r><w:pict><v:imagedata r:id="a" o:title="{LOGIN}"/></w:pict></w:r>'), _MEDIA, **_IMAGE
    ),
    "word: a picture's file": in_word(figure("a"), {f"word/{LOGIN}.jpg": PHOTO}, a=("image", f"{LOGIN}.jpg")),
    "word: a linked picture": in_word(figure("a"), a=("image", f"file:///{HOME}")),
    "word: a drawing": in_word(
        figure("a"), {"word/media/a.png": emf((70, NAME.encode()), (43, bytes(16)), description=NAME)}, **_IMAGE
    ),
    "word: a chart's source": in_word_part("chart", root("c:chartSpace", f"<c:f>'[{HOME}]A'!B1</c:f>")),
    "word: an XML comment": in_word(f"<!-- {LOGIN} -->"),
    "slides: properties": in_slides(parts={"docProps/core.xml": f"<creator>{LOGIN}</creator>"}),
    "slides: comments": in_slides(parts={"ppt/c.xml": f'<l><cm by="{LOGIN}"/></l>'}, c=("comments", "../c.xml")),
    "slides: a picture": in_slides(
        slide_picture("a", f'name="{LOGIN}" descr="{NAME}"'), {"ppt/a.jpg": PHOTO}, a=("image", "../a.jpg")
    ),
    "slides: a video": in_slides('<p:pic><a:videoFile r:link="v"/></p:pic>', v=("video", f"file:///{HOME}")),
    "slides: a layout's name": in_slides(
        parts={"ppt/l.xml": root("p:sldLayout", f'<p:cSld name="{NAME}"/>')}, l=("slideLayout", "../l.xml")
    ),
    "pdf: properties, a note, an attachment, a script": ("a.pdf", pdf(NAME)),
    "pdf: a picture's description": pdf_tag(S="/Figure", Alt=f"Photograph of {NAME}"),
    "pdf: a picture's path": pdf_tag(S="/Figure", Alt=f"{HOME}\\a.png"),
    "pdf: a description on the page": in_pdf(marked_content),
    "pdf: a bookmark": in_pdf(lambda writer: writer.add_outline_item(title=f"By {NAME}", page_number=0)),
    "pdf: a destination": in_pdf(lambda writer: writer.add_named_destination(NAME, 0)),
    "pdf: a note's text": in_pdf(lambda writer: writer.add_annotation(0, Text(rect=(0, 0, 9, 9), text=NAME))),
    "pdf: a link": in_pdf(
        lambda writer: writer.add_annotation(0, Link(rect=(0, 0, 9, 9), url=f"https://a.edu/{NAME}"))
    ),
    "pdf: a photograph": pdf_picture(PHOTO + LOGIN.encode(), "/DCTDecode"),
    "pdf: a deflated photograph": pdf_picture(zlib.compress(PHOTO), "/FlateDecode", "/DCTDecode"),
    "pdf: a photograph as text": pdf_picture(base64.a85encode(PHOTO) + b"~>", "/ASCII85Decode", "/DCTDecode"),
    "pdf: a JPEG 2000": pdf_picture(saved(Image.new("L", (8, 8)), "JPEG2000", comment=NAME), "/JPXDecode"),
    "notebook: metadata": in_notebook(code_cell("", metadata={"user": NAME}, id=LOGIN), kernelspec={"name": LOGIN}),
    "notebook: a warning": in_notebook(code_cell("", {"output_type": "stream", "text": f"/Users/{LOGIN}/a.py:1"})),
    "notebook: an error": in_notebook(code_cell("", {"output_type": "error", "evalue": f"{HOME}\\a", "traceback": []})),
    "notebook: a plot": in_notebook(code_cell("", shown_output(image_jpeg=base64.b64encode(PHOTO).decode()))),
    "notebook: a drawing": in_notebook(code_cell("", shown_output(**{"image_svg+xml": _SVG}))),
    "notebook: a widget": in_notebook(code_cell("", shown_output(application_json={"by": LOGIN}))),
    "notebook: an attachment": in_notebook(
        {
            "cell_type": "markdown",
            "source": f"![{LOGIN}.jpg](attachment:{LOGIN}.jpg)",
            "attachments": {f"{LOGIN}.jpg": {"image/jpeg": base64.b64encode(PHOTO).decode()}},
        }
    ),
    "zip: its comment": in_zip({}, LOGIN),
    "zip: history and settings": in_zip({".git/config": LOGIN, ".idea/workspace.xml": LOGIN, ".DS_Store": LOGIN}),
    "zip: paths": in_zip({f"{FAMILY}Lab/a.py": CODE, f"{GIVEN}.py": CODE, f"a.{FAMILY}": CODE, f"{FAMILY}/.git/a": ""}),
    "zip: what is in its files": in_zip({"a.pdf": pdf(NAME), "b.docx": word(NAME), "c.jpg": PHOTO, "d.svg": _SVG}),
    "zip: files that cannot be cleaned": in_zip({"a.xlsx": zipped({"a": LOGIN}), "b.eps": f"%%For: {LOGIN}"}),
}


def traces(content):
    return [name for name in (GIVEN, FAMILY, LOGIN) if name.lower().encode() in content.lower()]


@pytest.mark.parametrize("place", HIDDEN)
def test_a_hidden_name_does_not_reach_the_reviewer(place):
    name, content = HIDDEN[place]
    assert traces(everything_in(content)), "the name was not planted"
    result = read(name, content)
    assert not traces(result.everything)
    assert WORDS in result.text


@pytest.mark.parametrize(
    ("name", "content", "is_warned"),
    [
        (*in_word(paragraph(run(GIVEN[:3]) + run(f"{GIVEN[3:]} {FAMILY}"))), True),
        (*in_slides(parts={"ppt/m.xml": root("p:sldMaster", shape(NAME))}, m=("slideLayout", "../m.xml")), True),
        (*in_pdf(lambda writer: writer.add_annotation(0, FreeText(text=NAME, rect=(0, 0, 99, 99)))), True),
        (*in_zip({"long.py": "x = 1\n" * 40_000 + f"# {EMAIL}"}), True),
        ("a.r", f'setwd("/Users/{LOGIN}/lab")'.encode(), True),
        ("a.html", b'<img src="data:image/jpeg;base64,' + base64.b64encode(PHOTO) + b'">', True),
        ("a.url", f"URL=https://example.edu/~{GIVEN}{FAMILY}/".encode(), True),
        (*HIDDEN["zip: what is in its files"], False),
    ],
    ids=[
        "word",
        "a slide master",
        "typed on a PDF",
        "past what is shown",
        "a path in code",
        "a picture in code",
        "a link",
        "all removed",
    ],
)
def test_the_author_is_warned_of_a_name_that_cannot_be_removed(name, content, is_warned):
    converted = isolated.convert(content, name[1:], Names([(NAME, EMAIL, ID)]))
    assert converted.display.names_author == is_warned


@pytest.mark.parametrize(
    ("listed", "signed"),
    [
        ("Family, Given", "By Given Family."),
        ("Given Family", "FAMILY, Given"),
        ("Family, Given Middle", "Given\nFamily"),
        ("Given Family", "Given M. Family"),
        ("Given Family", "G. Family"),
        ("Given Family", "Given Family's essay"),
        ("Given O'Family", "Given O’Family"),
        ("Given O’Family", "Given O'Family"),
        ("Givén Famíly-Other", "Given Family Other"),
        ("学生甲", "作者：学生甲同学"),
        ("学生", "姓名学生"),
        ("학생갑", "학생갑의 보고서"),
        ("Abc", "by Abc"),
        ("Gi Fa", "Fa Gi"),
        ("Student 01", "student01"),
    ],
)
def test_a_signature_is_found_however_the_class_list_writes_the_name(listed, signed):
    assert Names([(listed, "", "")]).written_in(signed)


@pytest.mark.parametrize("text", ["A family was given it.", "Forgiven family", "Table 12", "Student 011", ""])
def test_ordinary_words_are_not_taken_for_a_signature(text):
    assert not Names([("Given Family", "", "12"), ("Student 01", "", ""), ("", "", "")]).written_in(text)


@pytest.mark.parametrize(
    ("stem", "identifies"),
    [
        *((stem, True) for stem in ("hw1_family", "GivenEssay", "gfamily3", "GF-lab", "S0417", "gf417 final")),
        *((stem, False) for stem in ("main", "gf", "utils", "forgiven", "lab 417", "IMG_0417")),
    ],
)
def test_a_file_name_is_hidden_only_if_it_hints_at_the_author(stem, identifies):
    assert Names([("Family, Given", EMAIL, ID)]).hinted_in(stem) == identifies


@pytest.mark.parametrize(("mailbox", "is_found"), [("gfamily", True), ("family", False), ("package", False)])
def test_a_login_counts_as_a_name_unless_it_is_an_ordinary_word(mailbox, is_found):
    assert Names([("Given Family", f"{mailbox}@example.edu", "")]).written_in(f"package edu.{mailbox};") == is_found
