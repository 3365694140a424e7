"""Word documents and slides, written part by part."""

from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

OFFICE = "http://schemas.openxmlformats.org"
NAMESPACES = " ".join(
    f'xmlns:{prefix}="{address}"'
    for prefix, address in {
        "w": f"{OFFICE}/wordprocessingml/2006/main",
        "m": f"{OFFICE}/officeDocument/2006/math",
        "r": f"{OFFICE}/officeDocument/2006/relationships",
        "a": f"{OFFICE}/drawingml/2006/main",
        "c": f"{OFFICE}/drawingml/2006/chart",
        "p": f"{OFFICE}/presentationml/2006/main",
        "pic": f"{OFFICE}/drawingml/2006/picture",
        "wp": f"{OFFICE}/drawingml/2006/wordprocessingDrawing",
        "v": "urn:schemas-microsoft-com:vml",
        "o": "urn:schemas-microsoft-com:office:office",
    }.items()
)


def zipped(files, comment=""):
    result = BytesIO()
    with ZipFile(result, "w", ZIP_DEFLATED) as archive:
        archive.comment = comment.encode()
        for name, content in files.items():
            archive.writestr(name, content)
    return result.getvalue()


def root(tag, content=""):
    return f"<{tag} {NAMESPACES}>{content}</{tag}>"


def links(**targets):
    """Each id is given its kind and target."""
    each = "".join(
        f'<Relationship Id="{link_id}" Type="{OFFICE}/officeDocument/2006/relationships/{kind}" Target="{target}"'
        + (' TargetMode="External"/>' if ":" in target else "/>")
        for link_id, (kind, target) in targets.items()
    )
    return f'<Relationships xmlns="{OFFICE}/package/2006/relationships">{each}</Relationships>'


def package(main, parts):
    types = (
        f'<Types xmlns="{OFFICE}/package/2006/content-types"><Default Extension="xml" ContentType="text/xml"/></Types>'
    )
    start = links(main=("officeDocument", main), about=("core-properties", "docProps/core.xml"))
    return zipped({"[Content_Types].xml": types, "_rels/.rels": start, **parts})


def docx(body, parts=None, **targets):
    document = {"word/document.xml": root("w:document", f"<w:body>{body}</w:body>")}
    return package("word/document.xml", document | {"word/_rels/document.xml.rels": links(**targets)} | (parts or {}))


def pptx(*slides, parts=None, **targets):
    """Every slide has the links in `targets`."""
    numbers = range(1, len(slides) + 1)
    listed = "".join(f'<p:sldId id="{255 + n}" r:id="s{n}"/>' for n in numbers)
    files = {
        "ppt/presentation.xml": root("p:presentation", f"<p:sldIdLst>{listed}</p:sldIdLst>"),
        "ppt/_rels/presentation.xml.rels": links(**{f"s{n}": ("slide", f"slides/slide{n}.xml") for n in numbers}),
    }
    for n, shapes in enumerate(slides, 1):
        files[f"ppt/slides/slide{n}.xml"] = root("p:sld", f"<p:cSld><p:spTree>{shapes}</p:spTree></p:cSld>")
        files[f"ppt/slides/_rels/slide{n}.xml.rels"] = links(**targets)
    return package("ppt/presentation.xml", files | (parts or {}))


def run(text, properties=""):
    return f'<w:r><w:rPr>{properties}</w:rPr><w:t xml:space="preserve">{text}</w:t></w:r>'


def paragraph(content, properties=""):
    return f"<w:p><w:pPr>{properties}</w:pPr>{content if content.startswith('<') else run(content)}</w:p>"


def heading(text, rank=1):
    return paragraph(text, f'<w:pStyle w:val="Heading{rank}"/>')


def table(*rows):
    cells = ("".join(f"<w:tc>{paragraph(cell)}</w:tc>" for cell in row) for row in rows)
    return f"<w:tbl>{''.join(f'<w:tr>{row}</w:tr>' for row in cells)}</w:tbl>"


def figure(link_id, about='name="Picture 1"', crop=""):
    fill = f'<pic:blipFill><a:blip r:embed="{link_id}"/><a:srcRect {crop}/></pic:blipFill>'
    graphic = f"<a:graphic><a:graphicData><pic:pic>{fill}</pic:pic></a:graphicData></a:graphic>"
    return paragraph(f'<w:r><w:drawing><wp:inline><wp:docPr id="1" {about}/>{graphic}</wp:inline></w:drawing></w:r>')


def maths(name, *arguments, **named):
    """An element of an equation. Plain text becomes a run."""

    def wrapped(content):
        return content if content.startswith("<") else f"<m:r><m:t>{content}</m:t></m:r>"

    inner = "".join(map(wrapped, arguments)) + "".join(maths(key, value) for key, value in named.items())
    return f"<m:{name}>{inner}</m:{name}>"


def shape(*lines, role="body"):
    text = "".join(line if line.startswith("<") else f"<a:p><a:r><a:t>{line}</a:t></a:r></a:p>" for line in lines)
    return f'<p:sp><p:nvSpPr><p:nvPr><p:ph type="{role}"/></p:nvPr></p:nvSpPr><p:txBody>{text}</p:txBody></p:sp>'


def slide_picture(link_id, about='name="Picture 1"'):
    fill = f'<p:blipFill><a:blip r:embed="{link_id}"/></p:blipFill>'
    return f'<p:pic><p:nvPicPr><p:cNvPr id="2" {about}/></p:nvPicPr>{fill}</p:pic>'
