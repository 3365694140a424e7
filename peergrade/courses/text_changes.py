"""What changed between two texts: sentence by sentence, then word by word within the sentences that differ."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import Match, SequenceMatcher
from itertools import accumulate, groupby
from typing import Literal, NamedTuple

Kind = Literal["same", "removed", "added"]

# Matching can take cubic time. Past this many steps, what is left is shown as replaced whole.
MOST_STEPS = 1_000_000
_SENTENCE = re.compile(r"[^.!?。！？\n]+[.!?。！？]*\s*|[.!?。！？\n]+\s*")
# Chinese and Japanese put no spaces between words, so each character stands alone.
_WORD = re.compile(r"(?:[^\W\u3040-\u30ff\u3400-\u9fff]+|\S)\s*|\s+")


class Stretch(NamedTuple):
    kind: Kind
    text: str


def compare(before: str, after: str) -> list[Stretch]:
    """The stretches that are not "removed" spell `after` exactly. A change of spacing alone is no change."""
    found = _stretches(before, after, (_SENTENCE, _WORD), _Allowance(MOST_STEPS))
    runs = groupby((one for one in found if one.text), lambda one: one.kind)
    return [Stretch(kind, "".join(one.text for one in run)) for kind, run in runs]


@dataclass
class _Allowance:
    steps: int


class _Matcher(SequenceMatcher[str]):
    def __init__(self, before: Sequence[str], after: Sequence[str], allowance: _Allowance) -> None:
        super().__init__(None, before, after, autojunk=False)
        places: dict[str, list[int]] = vars(self)["b2j"]
        self.steps_to = [0, *accumulate(1 + len(places.get(token, ())) for token in before)]
        self.allowance = allowance

    def find_longest_match(self, alo: int = 0, ahi: int | None = None, blo: int = 0, bhi: int | None = None) -> Match:
        steps = self.steps_to[-1 if ahi is None else ahi] - self.steps_to[alo]
        if steps > self.allowance.steps:
            return Match(alo, blo, 0)
        self.allowance.steps -= steps
        return super().find_longest_match(alo, ahi, blo, bhi)


def _stretches(before: str, after: str, units: Sequence[re.Pattern[str]], allowance: _Allowance) -> Iterator[Stretch]:
    if not (units and before and after):
        yield from (Stretch("removed", before), Stretch("added", after))
        return
    old, new = units[0].findall(before), units[0].findall(after)
    matcher = _Matcher([one.strip() for one in old], [one.strip() for one in new], allowance)
    for tag, old_start, old_end, start, end in matcher.get_opcodes():
        if tag == "equal":
            yield Stretch("same", "".join(new[start:end]))
        else:
            yield from _stretches("".join(old[old_start:old_end]), "".join(new[start:end]), units[1:], allowance)
