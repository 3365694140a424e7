"""Guess a legacy code page from a few words, by how likely each reading of their bytes is.

A class list may have only a handful of accented names, too few for a detector that needs running text.
"""

import math
import unicodedata
from typing import NamedTuple


class CodePage(NamedTuple):
    title: str
    # The first words of Unicode's names for its letters.
    scripts: tuple[str, ...]
    # An alphabet's commonest letters outside ASCII.
    letters: str = ""
    # Where a character takes two bytes: the first and last codes of those in daily use, and about how many.
    common: tuple[tuple[int, int, int], ...] = ()
    # How much likelier than Western European it must be, as a natural logarithm.
    doubt: float = 2


_LATIN, _WESTERN = ("LATIN",), "éèàáâãäçíñóöúüßêëøåæôìòùîûïõ"
CODE_PAGES = {
    "cp1252": CodePage("Western European (Windows)", _LATIN, _WESTERN, doubt=0),
    "cp1250": CodePage("Central European (Windows)", _LATIN, "áéíóýöüčřšžěłśżćęąńőă"),
    "mac_roman": CodePage("Western European (Mac)", _LATIN, _WESTERN),
    "cp850": CodePage("Western European (DOS)", _LATIN, _WESTERN, doubt=3),
    "cp1254": CodePage("Turkish (Windows)", _LATIN, "ışğçöüİ", doubt=4),
    "cp1257": CodePage("Baltic (Windows)", _LATIN, "āēīūėšžčņļąųõäü", doubt=4),
    "cp1251": CodePage("Cyrillic (Windows)", ("CYRILLIC",), "оеаинтсрвлкмдпу"),
    "cp1253": CodePage("Greek (Windows)", ("GREEK",), "αοιετνηυρπκμλςσάόί"),
    "cp1255": CodePage("Hebrew (Windows)", ("HEBREW",), "יוהלארתבמשנםן", doubt=3),
    "cp1256": CodePage("Arabic (Windows)", ("ARABIC",), "اليمونرتبةعدسح"),
    "cp874": CodePage("Thai (Windows)", ("THAI",), "านรกองเมยวสดทีั่้ิ", doubt=3),
    "cp932": CodePage(
        "Japanese (Shift JIS)", ("CJK", "HIRAGANA", "KATAKANA"), common=((0x829F, 0x8396, 300), (0x889F, 0x9872, 3000))
    ),
    "gb18030": CodePage("Simplified Chinese (GBK)", ("CJK",), common=((0xB0A1, 0xD7F9, 3000),), doubt=1),
    "big5": CodePage("Traditional Chinese (Big5)", ("CJK",), common=((0xA440, 0xC67E, 4000),)),
    "cp949": CodePage("Korean", ("HANGUL",), common=((0xB0A1, 0xC8FE, 1500),)),
}
_PUNCTUATION = "’‘“”–—…«»¿¡€£°·•\xa0、。，！？：；（）「」\u3000،؟"
_OUT_OF_PLACE, _UNDEFINED = 12, 50


def likeliest(sample: bytes) -> str:
    return min(CODE_PAGES, key=lambda encoding: _surprise(sample.decode(encoding, "replace"), encoding))


def _surprise(text: str, encoding: str) -> float:
    """Roughly minus the logarithm of the text's probability."""
    page = CODE_PAGES[encoding]
    total = page.doubt
    for before, character, after in zip(" " + text, text, text[1:] + " ", strict=False):
        if character.isascii():
            continue
        if character in _PUNCTUATION:
            joins_letters = before.isalpha() and after.isalpha() and character not in "’–—\xa0" and not page.common
            starts_word = character == "£" and after.isalpha()
            total += _OUT_OF_PLACE if joins_letters or starts_word else 5
        elif not unicodedata.name(character, "").startswith(page.scripts):
            total += _UNDEFINED if character == "\ufffd" else _OUT_OF_PLACE * len(character.encode(encoding))
        else:
            total += _rarity(character, encoding) + 6 * (character.isupper() and before.isalpha())
            # Accents stand among ASCII letters, and the letters of other scripts among their own.
            if page.scripts == _LATIN:
                total += 3 * (not before.isascii())
            else:
                total += 5 * sum(each.isascii() and each.isalpha() for each in (before, after))
    return total


def _rarity(letter: str, encoding: str) -> float:
    page = CODE_PAGES[encoding]
    if not page.common:
        # The same for every alphabet, so that no length of text can outweigh `doubt` without evidence.
        return 3 if letter in page.letters or letter.lower() in page.letters else 5.5
    code = int.from_bytes(letter.encode(encoding))
    # GBK and Korean keep their rare characters at second bytes below 0xA1.
    extended = encoding in ("gb18030", "cp949") and code % 256 < 0xA1
    return next((math.log(size) for low, high, size in page.common if low <= code <= high and not extended), 14)
