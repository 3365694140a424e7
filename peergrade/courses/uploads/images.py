"""Images are drawn afresh, so that nothing but their pixels is kept."""

from io import BytesIO

from PIL import Image, ImageOps

from peergrade.courses.uploads.types import Cleaned, Unusable

FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".webp": "WEBP", ".gif": "GIF", ".bmp": "BMP"}
MOST_PIXELS = 120_000_000
LONGEST_SIDE = 4096


def clean(content: bytes, extension: str) -> Cleaned:
    Image.MAX_IMAGE_PIXELS = None
    source = Image.open(BytesIO(content), formats=list(dict.fromkeys(FORMATS.values())))
    if source.width * source.height > MOST_PIXELS:
        raise Unusable(f"has over {MOST_PIXELS // 1_000_000} megapixels. Save a smaller copy.")
    source.draft(None, (LONGEST_SIDE, LONGEST_SIDE))
    # The way up is in the metadata that is about to go.
    upright = ImageOps.exif_transpose(source)
    target = FORMATS[extension]
    image = upright.convert("RGBA" if upright.has_transparency_data and target != "JPEG" else "RGB")
    # A long screenshot keeps its width, so the limit is on the shorter side.
    scale = LONGEST_SIDE / min(image.size)
    if scale < 1:
        image.thumbnail((image.width * scale, image.height * scale))
    image.info = {}
    result = BytesIO()
    image.save(result, target, quality=90)
    return Cleaned(result.getvalue())


def without_jpeg_metadata(jpeg: bytes) -> bytes:
    """The same picture, not compressed again, less its comments and its EXIF, XMP and IPTC segments."""
    start_of_scan, comment, adobe_colours = 0xDA, 0xFE, 0xEE
    kept, at = [jpeg[:2]], 2
    while at + 4 <= len(jpeg) and jpeg[at] == 0xFF and (marker := jpeg[at + 1]) != start_of_scan:
        end = at + 1 if marker == 0xFF else at + 2 + int.from_bytes(jpeg[at + 2 : at + 4])
        if marker != comment and (marker == adobe_colours or not 0xE1 <= marker <= 0xEF):
            kept.append(jpeg[at:end])
        at = end
    return b"".join(kept) + jpeg[at:]
