"""A workbook's zip, which measures each part before the XML parser may have it.

A small file can unpack to millions of elements. The parser drops a row or a shared string once it is read, but
keeps everything else, as objects many times its size.
"""

import re
import zipfile
from typing import IO, Any

from peergrade.exchange import limits
from peergrade.exchange.problems import FileError

_RECORD = re.compile(rb"<(?:\w{1,20}:)?(row|si)[\s/>]")
_MOST_KEPT_BYTES = 20 * limits.MB
_MOST_KEPT_ELEMENTS = 500_000


class Package(zipfile.ZipFile):
    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file)
        self._measured: set[object] = set()
        if not any(name.startswith("xl/") and name.endswith(".xml") for name in self.namelist()):
            raise FileError("This is not an Excel workbook. Unpack it if it is a zip, or save it as xlsx or CSV.")
        # zipfile never unpacks more of a part than the size that is declared here.
        if sum(part.file_size for part in self.infolist()) > limits.MAX_UNPACKED_BYTES:
            raise _too_large(f"{limits.MAX_UNPACKED_BYTES // limits.MB} MB once unpacked")

    def read(self, name: str | zipfile.ZipInfo, pwd: bytes | None = None) -> bytes:
        self._measure(name, streamed=False)
        return super().read(name, pwd)

    def open(self, name: str | zipfile.ZipInfo, *args: Any, **options: Any) -> IO[bytes]:
        self._measure(name, streamed=True)
        return super().open(name, *args, **options)

    def _measure(self, name: str | zipfile.ZipInfo, streamed: bool) -> None:
        if name in self._measured:
            return
        rows = strings = elements = kept_bytes = kept_elements = 0
        with super().open(name) as part:
            while block := part.read(limits.MB):
                opened = block.count(b"<") - block.count(b"</")
                elements += opened
                if streamed and (records := _RECORD.findall(block)):
                    rows += records.count(b"row")
                    strings += records.count(b"si")
                else:
                    kept_bytes += len(block)
                    kept_elements += opened
                if kept_bytes > _MOST_KEPT_BYTES or kept_elements > _MOST_KEPT_ELEMENTS:
                    raise FileError("The workbook has too much formatting, or a huge row. Save the sheet as CSV.")
                for size, limit, what in (
                    (rows, limits.MAX_ROWS, "rows"),
                    (strings, limits.MAX_DISTINCT_VALUES, "different values"),
                    (elements, limits.MAX_CELLS, "cells and values"),
                ):
                    if size > limit:
                        raise _too_large(f"{limit:,} {what}")
        self._measured.add(name)


def _too_large(limit: str) -> FileError:
    return FileError(f"The workbook has more than {limit}. Save the sheet as CSV, or split it by assignment.")
