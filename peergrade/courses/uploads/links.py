"""A link is handed in as an Internet shortcut, so that it is kept, replaced and erased like any other file."""

import re
from html import escape
from urllib.parse import unquote, urlsplit

from peergrade.courses.uploads.display import Reading
from peergrade.courses.uploads.types import Unusable

LONGEST_LINK = 2_000


def shortcut(address: str) -> bytes:
    return f"[InternetShortcut]\r\nURL={address}\r\n".encode()


def checked(address: str) -> str:
    try:
        parts = urlsplit(address)
        is_web = parts.scheme in ("http", "https") and "." in (parts.hostname or "") and parts.port != 0
    except ValueError:
        is_web = False
    if not is_web or not address.isprintable() or " " in address:
        raise Unusable("is not the address of a web page. Copy it from the browser, starting with https://.")
    if "@" in parts.netloc:
        raise Unusable("has a user name or password in it, which reviewers would see.")
    if len(address) > LONGEST_LINK:
        raise Unusable(f"is over {LONGEST_LINK:,} characters long.")
    return address


def read(content: bytes, extension: str, reading: Reading) -> bytes:
    found = re.search(r"(?m)^URL=(.*)$", content.decode(errors="replace"))
    address = checked(found[1].strip() if found else "")
    reading.unseen.append(unquote(address))
    link = escape(address)
    reading.show("link", f'<a href="{link}" target="_blank" rel="noopener noreferrer nofollow">{link}</a>')
    return shortcut(address)
