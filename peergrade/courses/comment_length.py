"""How many words a review's comments come to, in any script. Punctuation and repetition add nothing."""

import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby

# Scripts that put no space between words, by how Unicode's names for their letters begin, and how much of a word a
# letter is. These are rough averages: the aim is that the same effort passes in every script.
SHARE_OF_A_WORD = {
    **dict.fromkeys(("CJK", "IDEOGRAPHIC", "YI"), 0.6),
    **dict.fromkeys(("HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"), 0.35),
    **dict.fromkeys(("THAI", "LAO", "KHMER", "MYANMAR", "TAI", "JAVANESE", "BALINESE"), 0.25),
}
SPACED = 1.0
# These sit inside a word: apostrophes, and the joiners of Persian and Indic scripts.
INSIDE_A_WORD = str.maketrans("", "", "'\u2019\u00ad\u200c\u200d")
# Saying this many words, or letters of a script with no spaces, in the same order again is repetition.
REPEATED_RUN = 3


def words_in(comments: Iterable[str]) -> int:
    """All the comments together, so that pasting one into every box counts it once."""
    total, seen = 0.0, set()
    for comment in comments:
        recent: tuple[str, ...] = ()
        for unit, share in _units(comment):
            if unit not in recent[-1:]:
                recent = (*recent[1 - REPEATED_RUN :], unit)
                if recent not in seen:
                    seen.add(recent)
                    total += share
    return int(total + 1e-9)


def _units(comment: str) -> Iterator[tuple[str, float]]:
    """Each word, or each letter where words cannot be told apart, with how much of a word it is."""
    text = unicodedata.normalize("NFKC", comment).casefold().translate(INSIDE_A_WORD)
    for share, run in groupby(text, _share):
        if share == SPACED:
            word = "".join(run)
            # Not "aaaa", nor accents with no letter under them.
            if any(letter.isalpha() for letter in word) and (len(word) < 3 or len(set(word)) > 1):
                yield word, share
        elif share:
            yield from ((letter, share) for letter in run)


@lru_cache(maxsize=8192)
def _share(character: str) -> float:
    if unicodedata.category(character)[0] not in "LM":
        return 0.0
    script = unicodedata.name(character, "").partition(" ")[0]
    # The Hangul fillers are letters that show as nothing.
    return 0.0 if "FILLER" in unicodedata.name(character, "") else SHARE_OF_A_WORD.get(script, SPACED)
