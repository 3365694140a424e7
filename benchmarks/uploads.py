"""How reading work scales: a simulated file of each type against one ten times its size, in one run.

    python -m benchmarks.uploads

Each is read by the real child process, whose processor time and peak memory are given, start-up included.
"""

import base64
import os
import resource
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from io import BytesIO
from multiprocessing import get_context

from PIL import Image
from pypdf import PdfWriter

from peergrade.courses.uploads import isolated
from peergrade.courses.uploads.names import Names

# The tests' own builders, which have no type annotations.
office, reading, files = (import_module(f"tests.support.{name}") for name in ("office_files", "reading", "work_files"))
SENTENCE = "The second trial settled sooner than the first, though both began from rest. "


def word(pages: int) -> bytes:
    formula = office.paragraph(office.maths("oMath", office.maths("f", num="a", den="b")))
    page = office.heading("Part") + office.paragraph(SENTENCE * 5) * 8 + formula + office.table(*[["1", "2", "3"]] * 5)
    media = {f"word/{n}.png": files.picture() for n in range(pages)}
    targets = {f"p{n}": ("image", f"{n}.png") for n in range(pages)}
    return bytes(office.docx("".join(page + office.figure(link) for link in targets), media, **targets))


def pdf(pages: int) -> bytes:
    writer = PdfWriter(clone_from=BytesIO(files.pdf(pages=pages)))
    for page in writer.pages:
        if (drawing := page.get_contents()) is not None:
            drawing.set_data(f"BT /F1 11 Tf 14 TL 72 780 Td {f'({SENTENCE}) Tj T* ' * 45} ET".encode())
            page.replace_contents(drawing)
    writer.write(result := BytesIO())
    return result.getvalue()


def slides(count: int) -> bytes:
    slide = office.shape("Aims", role="title") + office.shape(*[SENTENCE] * 5) + office.slide_picture("a")
    return bytes(office.pptx(*[slide] * count, parts={"ppt/a.png": files.picture()}, a=("image", "../a.png")))


def notebook(plots: int) -> bytes:
    plot = reading.shown_output(image_png=base64.b64encode(files.picture()).decode())
    cells = [
        {"cell_type": "markdown", "source": SENTENCE * 3 + "$x^2$"},
        reading.code_cell(files.CODE.decode() * 5, plot),
    ]
    return bytes(reading.notebook(*cells * plots))


def project(count: int) -> bytes:
    return bytes(office.zipped({f"src/part{n}.py": files.CODE * 50 for n in range(count)}))


def photograph(megapixels: int) -> bytes:
    side = int((megapixels * 1e6) ** 0.5)
    return bytes(reading.saved(Image.frombytes("RGB", (200, 200), os.urandom(120_000)).resize((side, side)), "JPEG"))


CASES: list[tuple[str, str, Callable[[int], bytes], int]] = [
    (".docx", "pages", word, 15),
    (".pdf", "pages", pdf, 15),
    (".pptx", "slides", slides, 20),
    (".ipynb", "plots", notebook, 20),
    (".zip", "files", project, 25),
    (".jpg", "megapixels", photograph, 12),
]


def cost(content: bytes, extension: str) -> tuple[float, float]:
    isolated.convert(content, extension, Names([("Student 01", "student01@example.edu", "S0001")]))
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime, used.ru_maxrss / 1024


def main() -> None:
    # A new parent for each file, as peak memory is the most of all its children.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for extension, unit, make, size in CASES:
            usual, large = (pool.submit(cost, make(size * times), extension).result() for times in (1, 10))
            print(
                f"{extension:7}{size:3} {unit:11}{usual[0]:5.1f} s {usual[1]:4.0f} MB; ten times that: "
                f"{large[0]:5.1f} s (x{large[0] / usual[0]:.1f}) {large[1]:4.0f} MB (x{large[1] / usual[1]:.1f})"
            )


if __name__ == "__main__":
    main()
