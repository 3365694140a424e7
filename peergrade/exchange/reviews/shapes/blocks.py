"""Several reviews in a row, each a block of columns: a name, then its scores and comments."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from peergrade.exchange.headings import Role, role_of
from peergrade.exchange.problems import ReadingDoubt, listed
from peergrade.exchange.reviews import questions
from peergrade.exchange.reviews.contents import Holds, holds, holds_names, mostly_among, mostly_equal, names_in
from peergrade.exchange.reviews.mapping import role_by_contents
from peergrade.exchange.reviews.shapes.folding import (
    CARDINALS,
    COUNTER,
    ORDINALS,
    Folding,
    add_questions,
    is_nobody,
    matching_columns,
    question_of,
    stem,
    without_span,
)
from peergrade.exchange.tables import Table

_MOST_TRIED = 8


def find_blocks(table: Table, free: Sequence[str], *, by_values: bool) -> Folding | None:
    """`by_values` also tries columns that hold the same names under different headings."""
    alike = defaultdict(list)
    for heading in free:
        alike[stem(heading)].append(heading)
    groups = [_naming(table, group) for group in alike.values() if len(group) > 1]
    groups.sort(key=lambda group: not any(map(questions.names_a_person, group[:1])))
    pool = _sharing_names(table, free) if by_values else []
    # A larger pool means that some block's heading is worded differently.
    groups = [pool if set(group) < set(pool) else group for group in groups if len(group) > 1] + [pool]
    for names in groups[:_MOST_TRIED]:
        if len(names) > 1 and (folding := _around(table, list(free), names)):
            return folding
    return None


def _may_name(table: Table, heading: str) -> bool:
    column = table.columns[heading]
    if role_of(stem(heading)) in (Role.COMMENT, Role.SCORE, Role.LEVEL) or questions.is_for_comments(heading):
        return False
    if questions.asks_for_a_judgement(heading):
        return False
    if holds(column) is Holds.SCORES:
        says_so = questions.asks_whose(heading) or questions.asks_for_an_id(COUNTER.sub("", heading).replace("#", ""))
        return (
            says_so or role_of(stem(heading)) in (Role.REVIEWER, Role.SUBMISSION) or stem(heading) in ("team", "group")
        )
    return holds_names(column)


def _naming(table: Table, group: list[str]) -> list[str]:
    """The copies of one question, if they name people. Spare blocks may be empty, or say "None"."""
    named = [each for each in group if _may_name(table, each)]
    spare = [each for each in group if each not in named and table.columns[each].where(is_nobody).mean() > 0.3]
    if len(named) == 1 and not (questions.names_a_person(named[0]) or questions.asks_whose(named[0])):
        return []
    if not named or (len(named) > 1 and mostly_equal(table.columns[named[0]], table.columns[named[1]])):
        return []
    return [each for each in group if each in named or each in spare or questions.asks_for_an_id(each)]


def _sharing_names(table: Table, free: Sequence[str]) -> list[str]:
    named = [each for each in free if holds_names(table.columns[each]) and _may_name(table, each)]
    named = [each for each in named if questions.names_a_person(each) or questions.asks_whose(each)][:100]
    pools = {each: names_in(table.columns[each]) for each in named}
    return [
        each
        for each in named
        if mostly_among(table.columns[each], set().union(*(pools[other] for other in named if other != each)))
    ]


def _around(table: Table, free: list[str], names: list[str]) -> Folding | None:
    key = question_of(names)
    parts = [{key: heading} for heading in names]
    places = [free.index(heading) for heading in names]
    lead = _lead(free, places)
    bounds = [*(place - lead for place in places), len(free)]
    segments = [[each for each in free[start:end] if each not in names] for start, end in pairwise(bounds)]
    found = matching_columns(segments)
    taken = {*names, *_headings(found)}
    numbered, clear = _by_counter([each for each in free if each not in taken], names)
    found += numbered
    doubts = (
        [] if clear else [ReadingDoubt("counters", "Headings hold two numbers, and either could count the people.")]
    )
    matched = _headings(found)
    strays = [[each for each in segment if each not in matched] for segment in segments]
    if strays[0] and all(len(own) == len(strays[0]) for own in strays[:-1]) and len(strays[-1]) >= len(strays[0]):
        reworded = [dict(enumerate(copies)) for copies in zip(*strays, strict=False)]
        found += reworded
        message = f"{listed(list(reworded[0].values()), 3)} are worded differently, but were read as one question."
        doubts.append(ReadingDoubt("reworded", message))
    elif odd := _out_of_step(table, names, found, strays):
        message = f"The blocks of columns are not all alike, so check whom {listed(odd, 4)} were taken to be about."
        doubts.append(ReadingDoubt("uneven", message))
    if not any(_is_rating(table, heading) for heading in _headings(found)):
        return None
    add_questions(parts, found)
    return Folding(key, parts, doubts=doubts)


def _headings(found: list[dict[int, str]]) -> set[str]:
    return {heading for copies in found for heading in copies.values()}


def _out_of_step(table: Table, names: list[str], found: list[dict[int, str]], strays: list[list[str]]) -> list[str]:
    """Columns that suggest that the blocks were cut in the wrong places."""
    stems = set(map(stem, _headings(found)))
    odd = [each for own in strays[:-1] for each in own] + [each for each in strays[-1] if stem(each) in stems]
    odd = [each for each in odd if holds(table.columns[each]) is Holds.SCORES]
    numbers = _numbers(names)
    for copies in found:
        own = _numbers([re.sub(r" \(\d+\)$", "", each) for each in copies.values()])
        shifted = own and numbers and own != numbers and len({a - b for a, b in zip(own, numbers, strict=False)}) == 1
        if shifted or len(copies) < len(names):
            odd += copies.values()
        # After "Comments 1" and "Comments 2", a bare "Comments" may be about everyone.
        *earlier, last = copies.values()
        if not COUNTER.search(last) and all(map(COUNTER.search, earlier)):
            odd.append(last)
    return [each for each in odd if not questions.is_not_a_rating(each)]


def _numbers(copies: list[str]) -> tuple[int, ...]:
    """The counter that tells the copies of a question apart, if each has one."""
    counters = zip(*([_count(each) for each in COUNTER.findall(copy)] for copy in copies), strict=False)
    return next((each for each in counters if len(set(each)) == len(copies)), ())


def _is_rating(table: Table, heading: str) -> bool:
    return role_by_contents(stem(heading) or "answer", table.columns[heading]) is Role.SCORE


def _lead(free: list[str], places: list[int]) -> int:
    """How many of a block's columns come before its name."""
    stems = [stem(each) for each in free]
    first, second = places[:2]
    after_last = stems[places[-1] + 1 :]
    lead = 0
    while lead < min(first, second - first - 1) and stems[first - lead - 1] == stems[second - lead - 1]:
        lead += 1
    # If the last block ends with such columns too, those before the first are the form's own.
    inside = stems[first + 1 : second]
    return 0 if after_last[: len(inside)] == inside else lead


def _count(text: str) -> int:
    text = text.casefold()
    for words in (ORDINALS, CARDINALS, tuple("abcdefgh")):
        if text in words:
            return words.index(text) + 1
    return int(text.rstrip("stndrh"))


def _by_counter(headings: list[str], names: list[str]) -> tuple[list[dict[int, str]], bool]:
    """Questions whose copies stand apart from the names, and carry their numbers. False if that is ambiguous."""
    numbers = _numbers(names)
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for heading in headings:
        for match in COUNTER.finditer(heading):
            rest = heading[: match.start()], without_span(heading[match.start() :], 0, len(match[0]))
            groups[rest][_count(match[0])] = heading
    found, used, clear = [], set[str](), True
    for copies in groups.values():
        if len(copies) > 1 and set(copies) == set(numbers):
            if used.isdisjoint(copies.values()):
                found.append({index: copies[number] for index, number in enumerate(numbers)})
                used.update(copies.values())
            else:
                clear = False
    return found, clear
