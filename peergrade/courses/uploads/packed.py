"""Reading and writing zip files, of which Word documents and slides are two kinds."""

from collections.abc import Mapping, Sequence
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from peergrade.courses.uploads.types import LARGEST_UNPACKED, MEGABYTE, PastLimit, Unusable

_ENCRYPTED = 0x1


def check_members(members: Sequence[ZipInfo]) -> None:
    """Before any is unpacked. Python reads no further than the size that a member declares."""
    if any(member.flag_bits & _ENCRYPTED for member in members):
        raise Unusable("needs a password to open. Save a copy without one.")
    if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in members):
        raise Unusable("is compressed in an unusual way. Make it again as an ordinary (deflate) zip.")
    if (size := sum(member.file_size for member in members)) > LARGEST_UNPACKED:
        raise PastLimit(f"unpacks to {size // MEGABYTE:,} MB; the most is {LARGEST_UNPACKED // MEGABYTE} MB.")


def unpacked(archive: ZipFile, member: ZipInfo) -> bytes:
    with archive.open(member) as content:
        # Asking for everything would inflate all that is there before cutting it to the declared size.
        return content.read(member.file_size)


def packed(files: Mapping[str, bytes], programs: frozenset[str] = frozenset()) -> bytes:
    """With no dates, owners or comments."""
    result = BytesIO()
    with ZipFile(result, "w") as archive:
        for name, content in files.items():
            member = ZipInfo(name)
            member.external_attr = (0o100755 if name in programs else 0o100644) << 16
            archive.writestr(member, content, ZIP_DEFLATED, compresslevel=3)
    return result.getvalue()
