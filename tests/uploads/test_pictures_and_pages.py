import re
import struct
from io import BytesIO
from pathlib import Path

import pytest
from PIL import Image, ImageCms
from pypdf import PdfWriter

from peergrade.courses.uploads import pages
from tests.support.reading import read, saved
from tests.support.work_files import EXIF_ORIENTATION, WORDS, pdf


def shown(name, content):
    return Image.open(BytesIO(read(name, content).copy))


def test_an_iphone_photograph_becomes_an_upright_jpeg():
    # Stored 64 by 32, red on the left and blue on the right, and marked to be turned a quarter clockwise.
    photograph = shown("a.heic", (Path(__file__).parent / "sideways.heic").read_bytes())
    assert (photograph.format, photograph.size) == ("JPEG", (32, 64))
    assert photograph.getpixel((16, 8)) == pytest.approx((255, 0, 0), abs=12)


@pytest.mark.parametrize(("name", "kind"), [("a.jpg", "JPEG"), ("a.png", "PNG"), ("a.tif", "TIFF"), ("a.webp", "WEBP")])
def test_a_sideways_picture_is_turned_once(name, kind):
    image, exif = Image.new("RGB", (64, 32), "blue"), Image.Exif()
    image.paste("red", (0, 0, 32, 32))
    exif[EXIF_ORIENTATION] = 6
    upright = shown(name, saved(image, kind, exif=exif))
    assert (upright.size, dict(upright.getexif())) == ((32, 64), {})
    assert upright.getpixel((16, 8)) == pytest.approx((255, 0, 0), abs=12)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P"])
def test_colours_are_those_that_the_profile_gives(mode):
    usual = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = usual.replace(b"rXYZ", b"????").replace(b"bXYZ", b"rXYZ").replace(b"????", b"bXYZ")
    image = Image.new("RGB", (8, 8), "red").convert(mode)
    result = shown("a.png", saved(image, "PNG", icc_profile=swapped))
    assert result.getpixel((0, 0))[:3] == pytest.approx((0, 0, 255), abs=3)
    assert "icc_profile" not in result.info


def test_a_sixteen_bit_grey_stays_grey():
    image = Image.frombytes("I;16", (1, 1), struct.pack("<H", 128 * 257))
    assert shown("a.png", saved(image, "PNG")).getpixel((0, 0)) == 128


def test_the_author_is_told_of_frames_that_are_lost():
    first, second = Image.new("RGB", (8, 8), "red"), Image.new("RGB", (8, 8), "blue")
    assert "only the first is kept" in read("a.tif", saved(first, "TIFF", save_all=True, append_images=[second])).notes


@pytest.mark.parametrize("page_turn", [0, 90, 180, 270])
@pytest.mark.parametrize("text_turn", [0, 90])
def test_the_text_of_a_page_lies_over_its_ink(page_turn, text_turn):
    writer = PdfWriter(clone_from=BytesIO(pdf()))
    page = writer.pages[0]
    del page["/Annots"]
    if text_turn:
        page.add_transformation((0, 1, -1, 0, 900, 100))
    page.rotate(page_turn).cropbox.lower_left = (30, 40)
    writer.write(content := BytesIO())
    result = read("a.pdf", content.getvalue())
    assert result.text == WORDS

    x, y, length = (float(re.search(rf' {name}="([-\d.]+)"', result.html)[1]) for name in ("x", "y", "textLength"))
    turn = re.search(r"rotate\((\d+)", result.html)
    ends = [complex(along, y) * 1j ** (int(turn[1]) // 90 if turn else 0) for along in (x, x + length)]
    drawn = Image.open(BytesIO(pages.picture_of(result.copy, 1, large=False)))
    scale = float(re.search(r'viewBox="0 0 ([\d.]+)', result.html)[1]) / drawn.width
    ink = [edge * scale for edge in drawn.convert("L").point(lambda grey: grey < 128).getbbox()]
    xs, ys = sorted(end.real for end in ends), sorted(end.imag for end in ends)
    assert [xs[0], ys[0], xs[1], ys[1]] == pytest.approx(ink, abs=15)
