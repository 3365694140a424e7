"""Finding an author's name however it is written: in either order, with or without accents, or in a path."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

STAND_IN = "author"
# Scripts that put no spaces between words.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_WORD = re.compile(f"[{_UNSPACED}]|[^\\W\\d_{_UNSPACED}]+|\\d+")
_APOSTROPHES = dict.fromkeys(map(ord, "'’‘`´ʼʻ\xad\u200b"))
_PLAIN_LETTERS = str.maketrans({"ø": "o", "ł": "l", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})
_PARTICLES = {"al", "bin", "da", "de", "del", "della", "den", "der", "di", "dos", "du", "el", "la", "le", "van", "von"}
_HOME = re.compile(r"(?i)((?:(?<![\w.])/(?:Users|home)/)|\b[A-Z]:[\\/]+Users[\\/]+)([^\\/\n\"'<>]{1,40})(?=[\\/])")
_PATH = re.compile(
    r"(?i)\b[a-z]:[\\/]|\\\\|file:|(?<![\w.])/(Users|home|var|tmp)/|^[^\n]{1,80}\.(png|jpe?g|gif|svg|pdf)$"
)


def words_of(text: str) -> list[str]:
    """Without case, accents or apostrophes."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_APOSTROPHES))
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters)).casefold().translate(_PLAIN_LETTERS)
    return _WORD.findall(text.lower().replace("'", "").replace("`", ""))


def without_home_folders(text: str) -> str:
    """A home folder is named after its owner, often in a way that no class list knows."""
    return _HOME.sub(rf"\1{STAND_IN}", text)


def has_home_folder(text: str) -> bool:
    shared = {STAND_IN, "user", "username", "jovyan", "ubuntu", "runner", "public", "shared", "node", "app"}
    return any(found[2].lower() not in shared for found in _HOME.finditer(text))


class Names:
    """The names, email addresses and ids of a piece of work's authors."""

    def __init__(self, people: Iterable[Iterable[str]] = ()) -> None:
        self.people = [tuple(person) for person in people]
        self._stand_ins: dict[str, str] = {}

    def written_in(self, text: str) -> bool:
        """In full, as it would not turn up by chance."""
        return bool(self.people and self._in_full.search(f" {' '.join(words_of(text))} "))

    def hinted_in(self, label: str) -> bool:
        """For a file's name, where one word of a name, or initials, are enough."""
        words = {*words_of(label), *words_of(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", label))}
        # Initials count only in capitals, so that a folder called "js" or "db" keeps its name.
        words |= set(re.findall(r"(?<![A-Z])[A-Z]{2,4}(?![A-Za-z])", label))
        return bool(words & self._hints) or self.written_in(label)

    def hidden(self, value: str, instead: str = STAND_IN) -> str:
        """For text that the page does not show, such as a picture's description: itself, unless it could name them."""
        return instead if _PATH.search(value) or self.written_in(value) else value

    def stand_in(self, value: str) -> str:
        """The same one each time, so that whatever refers to the value by name still finds it."""
        return self._stand_ins.setdefault(value, f"Untitled{len(self._stand_ins) + 1}")

    @cached_property
    def _in_full(self) -> re.Pattern[str]:
        forms = []
        for name, email, student_id in self.people:
            for given, family in _readings(name):
                # Perhaps with a middle name between, or run together.
                forms += [rf"{given}(?: [^\W\d]+ | ?){family}", rf"{family} ?{given}"]
                forms += [f"{given[0]} {family}"] * (len(family) > 3 and given[0] not in "ai")
            whole, mailbox, number = words_of(name), words_of(email.partition("@")[0]), words_of(student_id)
            # A very short name or id would turn up by chance.
            if len("".join(whole)) > (2 if name.isascii() else 1):
                forms.append(" ?".join(whole))
            forms += [" ".join(words_of(email))] * bool(email)
            # Such as "gfamily" or "g.family2", but not "family" or "hello".
            is_login = len(mailbox) > 1 or any(word in "".join(mailbox) != word for word in whole if len(word) > 2)
            forms += [" ?".join(words) for words in (number, mailbox * is_login) if len("".join(words)) > 4]
        return re.compile(f" (?:{'|'.join(forms)})s? " if forms else "(?!)")

    @cached_property
    def _hints(self) -> set[str]:
        hints = set()
        for name, email, _ in self.people:
            words = [word for word in words_of(" ".join(reversed(name.split(",")))) if not word.isdigit()]
            hints |= {word for word in words if len(word) > 1} - _PARTICLES
            hints |= {word for word in words_of(email.partition("@")[0]) if len(word) > 3 and not word.isdigit()}
            if len(words) > 1:
                first, last = words[0], words[-1]
                hints |= {first[0] + last, last + first[0], first + last[0], first + last, last + first}
                hints |= {(first[0] + last[0]).upper(), "".join(word[0] for word in words).upper()}
        return hints


def _readings(name: str) -> list[tuple[str, str]]:
    """Each pair of its words that could be a given name and a family name."""
    words = words_of(" ".join(reversed(name.split(","))))[:8]
    if any(re.match(f"[{_UNSPACED}]", word) for word in words):
        family, _, given = name.replace(",", " ").strip().partition(" ")
        return [(" ".join(words_of(given)), " ".join(words_of(family)))] if words_of(given) and words_of(family) else []
    if any(word.isdigit() for word in words):
        return []
    full = [index for index, word in enumerate(words) if len(word) > 1 and word not in _PARTICLES]
    pairs = [(words[first], words[last]) for first in full for last in full if first < last]
    return pairs + [(words[0], " ?".join(words[start:])) for start in range(1, len(words) - 1)]
