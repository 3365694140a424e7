import re
import struct
from io import BytesIO
from zipfile import ZipFile

import pytest
from PIL import Image

from tests.support.office_files import (
    docx,
    figure,
    heading,
    maths,
    paragraph,
    pptx,
    root,
    run,
    shape,
    slide_picture,
    table,
)
from tests.support.reading import emf, read, saved

RED = Image.new("RGB", (40, 20), "red")
RECTANGLE = (43, struct.pack("<4i", 0, 0, 50, 50))


def test_headings_tables_and_footnotes_keep_their_structure():
    note = root("w:footnotes", f'<w:footnote w:id="2">{paragraph("A source.")}</w:footnote>')
    claim = run("10") + run("3", '<w:vertAlign w:val="superscript"/>') + '<w:r><w:footnoteReference w:id="2"/></w:r>'
    body = heading("Method") + heading("Sample", 3) + paragraph(claim) + table(["Mass", "5 g"])
    html = read("a.docx", docx(body, {"word/footnotes.xml": note}, n=("footnotes", "footnotes.xml"))).html
    assert re.search(r"<h3>Method</h3>\s*<h4>Sample</h4>\s*<p>10<sup>3</sup>", html)
    assert re.search(r"<td><p>Mass</p>\s*</td>\s*<td><p>5 g", html)
    assert re.search(r'href="#([\w-]+)".*<li id="\1"><p>A source', html, re.DOTALL)


def test_lists_have_the_numbers_that_word_shows():
    def level(depth, style, text):
        return f'<w:lvl w:ilvl="{depth}"><w:numFmt w:val="{style}"/><w:lvlText w:val="{text}"/></w:lvl>'

    def item(text, list_id=1, depth=0):
        return paragraph(text, f'<w:numPr><w:ilvl w:val="{depth}"/><w:numId w:val="{list_id}"/></w:numPr>')

    scheme = '<w:abstractNumId w:val="0"/>'
    again = '<w:lvlOverride w:ilvl="0"><w:startOverride w:val="9"/></w:lvlOverride>'
    numbering = root(
        "w:numbering",
        f'<w:abstractNum w:abstractNumId="0">{level(0, "upperRoman", "%1.")}{level(1, "lowerLetter", "%1(%2)")}'
        f'</w:abstractNum><w:num w:numId="1">{scheme}</w:num><w:num w:numId="2">{scheme}{again}</w:num>',
    )
    body = item("p") + item("q", 1, 1) + item("r", 1, 1) + paragraph("Break") + item("s") + item("t", 1, 1)
    file = docx(body + item("u", 2) + item("v", 2), {"word/numbering.xml": numbering}, n=("numbering", "numbering.xml"))
    assert read("a.docx", file).text == "I. p I(a) q I(b) r Break II. s II(a) t IX. u X. v"


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        (maths("sSup", e="2", sup="16"), "<msup><mn>2</mn><mn>16</mn></msup>"),
        (maths("f", num="a", den="2.5"), "<mfrac><mi>a</mi><mn>2.5</mn></mfrac>"),
        (maths("rad", deg="3", e="x"), "<mroot><mi>x</mi><mn>3</mn></mroot>"),
        (maths("rad", "<m:deg/>", e="x"), "<msqrt><mi>x</mi></msqrt>"),
        (maths("d", e="x&lt;1"), "<mo>(</mo><mi>x</mi><mo>&lt;</mo><mn>1</mn><mo>)</mo>"),
        (
            maths("nary", '<m:naryPr><m:chr m:val="∑"/></m:naryPr>', sub="i", sup="n", e="i"),
            "<munderover><mo>∑</mo><mi>i</mi><mi>n</mi></munderover><mi>i</mi>",
        ),
        (maths("nary", sub="0", sup="1", e="t"), "<msubsup><mo>∫</mo><mn>0</mn><mn>1</mn></msubsup><mi>t</mi>"),
        (maths("m", maths("mr", e="1"), maths("mr", e="2")), "<mtd><mn>1</mn></mtd></mtr><mtr><mtd><mn>2</mn></mtd>"),
        (maths("acc", e="y"), '<mover accent="true"><mi>y</mi><mo>^</mo></mover>'),
        (maths("r", '<m:rPr><m:scr m:val="double-struck"/></m:rPr><m:t>R</m:t>'), "<mi>ℝ</mi>"),
    ],
    ids=lambda value: value[:8],
)
def test_an_equation_is_the_same_mathematics_in_word_and_on_a_slide(equation, expected):
    written = maths("oMath", equation)
    for result in (read("a.docx", docx(paragraph(written))), read("a.pptx", pptx(shape(f"<a:p>{written}</a:p>")))):
        assert expected in re.sub("</?mrow>", "", result.html)


def test_every_figure_arrives_or_its_author_is_told_which_does_not():
    bitmap = saved(RED, "DIB")
    screenshot = emf((81, bytes(40) + struct.pack("<4I", 80, 40, 120, len(bitmap) - 40) + bytes(16) + bitmap))
    media = {"a.png": saved(RED, "PNG"), "b.tiff": saved(RED, "TIFF"), "c.emf": screenshot, "d.emf": emf(RECTANGLE)}
    media["e.png"] = b"not a picture"
    targets = {name[0]: ("image", f"media/{name}") for name in media}
    parts = {f"word/media/{name}": content for name, content in media.items()}
    result = read("a.docx", docx("".join(map(figure, targets)), parts, **targets))

    assert [picture.getpixel((0, 0)) for picture in result.pictures] == [(255, 0, 0)] * 3
    assert result.html.count("<img") == 3
    for told in (result.notes, result.text):
        assert "Figure 4 is a Windows drawing (EMF), which only the download shows" in told
        assert "Figure 5 is linked from elsewhere, or could not be read" in told
    kept = [name[-3:] for name in ZipFile(BytesIO(result.copy)).namelist() if "media" in name]
    assert kept == ["png", "png", "png", "emf"]


def test_what_was_cropped_off_a_figure_is_gone_from_the_download_too():
    halves = RED.copy()
    halves.paste("blue", (20, 0, 40, 20))
    file = docx(figure("a", crop='l="50000"'), {"word/media/a.png": saved(halves, "PNG")}, a=("image", "media/a.png"))
    copy = ZipFile(BytesIO(read("a.docx", file).copy))
    assert Image.open(copy.open("word/media/image1.png")).getcolors() == [(400, (0, 0, 255))]
    assert b"50000" not in copy.read("word/document.xml")


def test_a_chart_shows_its_numbers_and_a_text_box_its_words():
    def points(tag, *values):
        return (
            f"<c:{tag}>"
            + "".join(f'<c:pt idx="{n}"><c:v>{v}</c:v></c:pt>' for n, v in enumerate(values))
            + f"</c:{tag}>"
        )

    chart = root(
        "c:chartSpace", f"<c:ser>{points('tx', 'Rain')}{points('cat', 'May', 'June')}{points('val', 4, 7.5)}</c:ser>"
    )
    body = paragraph('<w:r><w:drawing><c:chart r:id="c"/></w:drawing></w:r>')
    body += paragraph(
        f"<w:r><w:pict><v:shape><w:txbxContent>{paragraph('Aside')}</w:txbxContent></v:shape></w:pict></w:r>"
    )
    result = read("a.docx", docx(body, {"word/charts/chart1.xml": chart}, c=("chart", "charts/chart1.xml")))
    assert "<th>Rain</th></tr><tr><td>May</td><td>4</td></tr><tr><td>June</td><td>7.5</td>" in result.html.replace(
        "\n", ""
    )
    assert "Aside" in result.text
    assert "Figure 1 is a chart" in result.notes


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (run("Changed", '<w:color w:val="FF0000"/>'), "The colours of its text"),
        (r'<w:fldSimple w:instr="EQ \f(1,2)"/>', "Word's old fields"),
        ('<w:r><w:sym w:font="Unknown" w:char="F041"/></w:r>', "symbols from special fonts"),
        ("<w:r><w:pict><v:oval/></w:pict></w:r>", "Drawn shapes"),
        (run("Plain", '<w:color w:val="222222"/>'), ""),
    ],
    ids=["colour", "field", "symbol", "shape", "nothing"],
)
def test_what_only_the_download_shows_is_noted(content, note):
    notes = read("a.docx", docx(paragraph(content))).notes
    assert note in notes if note else not notes


def test_each_slide_has_its_title_text_pictures_and_notes():
    deeper = '<a:p><a:pPr lvl="1"/><a:r><a:t>Detail</a:t></a:r></a:p>'
    parts = {"ppt/media/a.png": saved(RED, "PNG"), "ppt/notesSlides/notesSlide1.xml": root("p:notes", shape("Pause."))}
    targets = {"a": ("image", "../media/a.png"), "n": ("notesSlide", "../notesSlides/notesSlide1.xml")}
    slides = shape("Point", deeper, "Next") + shape("Aims", role="title"), slide_picture("a", 'descr="A red flag"')
    first, second = read("a.pptx", pptx(*slides, parts=parts, **targets)).parts
    assert (first.key, second.key) == ("s1", "s2")
    assert first.text.split() == ["Aims", "Point", "Detail", "Next", "Speaker's", "notes", "Pause."]
    assert re.search(r"<li>Point\s*<ul[^>]*><li>Detail\s*</li></ul></li><li>Next", first.html)
    assert 'alt="A red flag"' in second.html
