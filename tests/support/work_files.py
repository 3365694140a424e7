"""Small files of each accepted type, with their author's name wherever real programs put it."""

from io import BytesIO
from zipfile import ZipFile

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageDraw, PngImagePlugin
from pypdf import PdfWriter
from pypdf.actions import JavaScript
from pypdf.annotations import Text
from pypdf.generic import ContentStream, DictionaryObject, NameObject, TextStringObject

WORDS = "Recorded lectures help those who work."
CODE = b"def mean(values):\n    return sum(values) / len(values)\n"
EXIF_ARTIST, EXIF_ORIENTATION = 0x013B, 0x0112
_OFFICE = "http://schemas.openxmlformats.org"


def upload(name, content):
    return SimpleUploadedFile(name, content)


def pdf(author="Nobody", pages=1, password=None):
    """The author is in the properties, the XMP, a sticky note, an attachment and a script."""
    writer = PdfWriter()
    font = {"/Type": "/Font", "/Subtype": "/Type1", "/BaseFont": "/Helvetica"}
    font = DictionaryObject({NameObject(key): NameObject(value) for key, value in font.items()})
    for _ in range(pages):
        page = writer.add_blank_page(595, 842)
        page["/Resources"][NameObject("/Font")] = DictionaryObject({NameObject("/F1"): font})
        drawing = ContentStream(None, writer)
        drawing.set_data(f"BT /F1 18 Tf 72 760 Td ({WORDS}) Tj ET".encode())
        page.replace_contents(drawing)
    note = Text(rect=(20, 20, 40, 40), text="Check this.")
    note[NameObject("/T")] = TextStringObject(author)
    writer.add_annotation(0, note)
    writer.add_metadata({"/Author": author, "/Title": f"Essay by {author}"})
    writer.xmp_metadata = f'<x:xmpmeta xmlns:x="adobe:ns:meta/">{author}</x:xmpmeta>'.encode()
    writer.add_attachment("notes.txt", author.encode())
    writer.add_open_action(JavaScript(f"app.alert('{author}')"))
    if password:
        writer.encrypt(password)
    result = BytesIO()
    writer.write(result)
    return result.getvalue()


def picture(kind="PNG", author="Nobody", orientation=1):
    """600 by 400 pixels."""
    image = Image.new("RGB", (600, 400), "white")
    ImageDraw.Draw(image).ellipse((150, 50, 450, 350), "teal")
    exif, text, result = Image.Exif(), PngImagePlugin.PngInfo(), BytesIO()
    exif.update({EXIF_ARTIST: author, EXIF_ORIENTATION: orientation})
    text.add_text("Author", author)
    image.save(result, kind, exif=exif, pnginfo=text, comment=author.encode())
    return result.getvalue()


def word(author="Nobody", header="Page header"):
    """The author is in the properties, a tracked change, the list of people and a picture."""
    main = f'xmlns:w="{_OFFICE}/wordprocessingml/2006/main"'

    def links(*targets):
        each = "".join(
            f'<Relationship Id="r{n}" Type="{_OFFICE}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
            for n, (kind, target) in enumerate(targets)
        )
        return f'<Relationships xmlns="{_OFFICE}/package/2006/relationships">{each}</Relationships>'

    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_OFFICE}/package/2006/content-types">'
        '<Override PartName="/word/document.xml" ContentType="application/xml"/>'
        '<Override PartName="/docProps/core.xml" ContentType="application/xml"/></Types>',
        "_rels/.rels": links(("officeDocument", "word/document.xml"), ("core-properties", "docProps/core.xml")),
        "docProps/core.xml": f"<properties><creator>{author}</creator></properties>",
        "word/people.xml": f'<people><person name="{author}"/></people>',
        "word/header1.xml": f"<w:hdr {main}><w:p><w:r><w:t>{header}</w:t></w:r></w:p></w:hdr>",
        "word/media/image1.png": picture(author=author),
        "word/_rels/document.xml.rels": links(
            ("image", "media/image1.png"), ("attachedTemplate", f"C:/{author}.dot"), ("header", "header1.xml")
        ),
        "word/document.xml": f"<w:document {main}><w:body><w:p><w:r><w:t>{WORDS}</w:t></w:r></w:p>"
        f'<w:p><w:ins w:author="{author}"><w:r><w:t>They also cost little.</w:t></w:r></w:ins></w:p>'
        "</w:body></w:document>",
    }
    result = BytesIO()
    with ZipFile(result, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return result.getvalue()


def one_of_each(author="Nobody"):
    """By file name."""
    return {
        f"{author} essay.pdf": pdf(author, pages=2),
        f"{author} chart.png": picture(author=author),
        f"{author} notes.docx": word(author),
        f"{author} mean.py": CODE,
    }
