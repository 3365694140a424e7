"""A PDF's text, and pictures of its pages for phones, which cannot show a PDF inside a page."""

from io import BytesIO

import pypdfium2

WIDTH = 1400
TALLEST = 4 * WIDTH


def text_of(content: bytes) -> str:
    with pypdfium2.PdfDocument(content) as document:
        return "\n\n".join(page.get_textpage().get_text_bounded() for page in document)


def picture_of(content: bytes, number: int) -> bytes:
    """A JPEG of one page, counting from 1."""
    with pypdfium2.PdfDocument(content) as document:
        document.init_forms()
        page = document[number - 1]
        width, height = page.get_size()
        result = BytesIO()
        page.render(scale=min(WIDTH / width, TALLEST / height)).to_pil().convert("RGB").save(result, "JPEG", quality=85)
        return result.getvalue()
