"""Pictures are drawn afresh, upright and in the web's colours, so that nothing but their pixels is kept."""

from contextlib import suppress
from dataclasses import dataclass
from io import BytesIO

import pi_heif  # type: ignore[import-untyped]
from PIL import ExifTags, Image, ImageCms, ImageOps

from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.types import CONVERTED, PastLimit

WRITTEN = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".webp": "WEBP", ".gif": "GIF"}
READ = ["PNG", "JPEG", "WEBP", "GIF", "BMP", "DIB", "TIFF", "HEIF"]
MOST_PIXELS = 120_000_000
LONGEST_SIDE = 4096
# Fractions to cut from the left, top, right and bottom.
Crop = tuple[float, float, float, float]
WHOLE: Crop = (0, 0, 0, 0)

pi_heif.register_heif_opener()
Image.MAX_IMAGE_PIXELS = None


@dataclass(frozen=True)
class Picture:
    content: bytes
    extension: str
    size: tuple[int, int]


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    picture = redrawn(content, reading, CONVERTED.get(extension, extension))
    # A picture handed in by itself is its own reviewers' copy.
    asset = reading.keep(picture.content, picture.extension) if reading.document.path else ""
    reading.show("picture", reading.picture(asset, picture.size, "The picture that was handed in"))
    return picture.content


def redrawn(content: bytes, reading: Reading, extension: str = "", crop: Crop = WHOLE) -> Picture:
    """With no extension, a photograph becomes a JPEG and anything else a PNG."""
    image: Image.Image = Image.open(BytesIO(content), formats=READ)
    if image.width * image.height > MOST_PIXELS:
        raise PastLimit(f"has a picture of over {MOST_PIXELS // 1_000_000} megapixels. Save a smaller copy.")
    # A phone's JPEG or HEIC may carry a second picture that nobody ever sees.
    if image.format not in ("MPO", "HEIF") and getattr(image, "n_frames", 1) > 1:
        reading.note("Of a picture with several frames or pages, only the first is kept.")
    extension = extension or (".jpg" if image.format in ("JPEG", "MPO", "HEIF") else ".png")
    image.draft(None, (LONGEST_SIDE, LONGEST_SIDE))
    image.load()
    # The way up and the colours are in the metadata that is about to go.
    profile, orientation = image.info.get("icc_profile"), image.getexif().get(ExifTags.Base.Orientation, 1)
    image = _with_plain_pixels(image)
    # A long screenshot keeps its width, so the limit is on the shorter side.
    if (scale := LONGEST_SIDE / min(image.size)) < 1:
        image = image.resize((round(image.width * scale), round(image.height * scale)), reducing_gap=2)
    image = _in_web_colours(image, profile)
    image.info = {}
    image.getexif().clear()
    image.getexif()[ExifTags.Base.Orientation] = orientation
    ImageOps.exif_transpose(image, in_place=True)
    if crop != WHOLE:
        left, top, right, bottom = (round(cut * side) for cut, side in zip(crop, image.size * 2, strict=True))
        image = image.crop((left, top, max(image.width - right, left + 1), max(image.height - bottom, top + 1)))
    if WRITTEN[extension] == "JPEG" and image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    result = BytesIO()
    image.info = {}
    image.save(result, WRITTEN[extension], quality=90, compress_level=4)
    return Picture(result.getvalue(), extension, image.size)


def _with_plain_pixels(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):
        # Converting would turn all but the darkest of 16-bit greys white.
        return image.convert("I").point(lambda value: value / 257).convert("L")
    mode = "RGBA" if image.has_transparency_data else {"1": "L", "L": "L", "CMYK": "CMYK"}.get(image.mode, "RGB")
    return image if image.mode == mode else image.convert(mode)


def _in_web_colours(image: Image.Image, profile: bytes | None) -> Image.Image:
    """A profile can be named after its maker, so the pixels are converted and it is left behind."""
    mode = "RGBA" if image.mode == "RGBA" else "RGB"
    if profile:
        with suppress(ImageCms.PyCMSError, OSError):
            source = ImageCms.ImageCmsProfile(BytesIO(profile))
            return ImageCms.profileToProfile(image, source, ImageCms.createProfile("sRGB"), outputMode=mode) or image
    return image.convert(mode) if image.mode == "CMYK" else image
