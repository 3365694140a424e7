"""Signs that a sheet was misunderstood. A file that shows one is not used until staff have looked."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from mechanisms.core.arrays import Bools
from peergrade.exchange.headings import REVIEWED, Role, plain, role_of
from peergrade.exchange.ids import name_key
from peergrade.exchange.problems import ReadingDoubt, listed, quoted
from peergrade.exchange.reviews import questions
from peergrade.exchange.reviews.choices import Choices, Shape
from peergrade.exchange.reviews.contents import Holds, holds, holds_names, holds_numbers, mostly_among, names_in
from peergrade.exchange.reviews.mapping import headings_with
from peergrade.exchange.reviews.result import determines
from peergrade.exchange.reviews.shapes.layout import Layout
from peergrade.exchange.tables.columns import Codes

REPEATS = "repeats"
# Fewer rows than this show no pattern.
_FEWEST = 3


def of_layout(layout: Layout, choices: Choices) -> list[ReadingDoubt]:
    found = [
        *layout.doubts,
        *_numbers_as_people(layout),
        *_sentences_as_people(layout),
        *_unused_names(layout),
        *_not_about_the_work(layout),
        *_not_plain_scores(layout, choices),
        *_half_names(layout),
    ]
    return found + ([] if choices.shape else list(_repeated_questions(layout)))


def _guessed(layout: Layout, *roles: Role) -> list[str]:
    return [each for each, role in layout.roles.items() if role in roles and each not in layout.chosen]


def _numbers_as_people(layout: Layout) -> Iterator[ReadingDoubt]:
    [reviewer] = headings_with(layout.roles, Role.REVIEWER)
    for heading in _guessed(layout, Role.AUTHOR):
        column = layout.table.columns[heading]
        # A plain file may well number its authors. "Presenters" is as likely a criterion.
        plainly_ids = not layout.inferred and not plain(heading).endswith("s")
        if plainly_ids or holds(layout.table.columns[reviewer]) is Holds.SCORES:
            continue
        if holds(column) is Holds.SCORES and all(re.fullmatch(r"[\d.,]{0,4}", each) for each in column.values):
            message = (
                f"{quoted(heading)} was taken to name the people reviewed, but they would be called "
                f"{listed(sorted(filter(None, column.values), key=lambda each: each.zfill(4)), 4)}. "
                "Say whether it holds scores, teams or submissions."
            )
            yield ReadingDoubt(f"numbers: {heading}", message)


def _sentences_as_people(layout: Layout) -> Iterator[ReadingDoubt]:
    for heading in _guessed(layout, Role.AUTHOR) if layout.inferred else []:
        wordy = [each for each in layout.table.columns[heading].values if sum(map(str.islower, each.split())) > 3]
        if wordy:
            message = f"Under {quoted(heading)}, {listed(wordy, 3)} would be enrolled as a person, and get scores."
            yield ReadingDoubt(f"sentences: {heading}", message)


def _unused_names(layout: Layout) -> Iterator[ReadingDoubt]:
    columns = layout.table.columns
    unused = [
        each for each in _guessed(layout, Role.IGNORE, Role.COMMENT, Role.STAFF_NOTE) if holds_names(columns[each])
    ]
    if not layout.inferred:
        # "Reviewer name" beside "Reviewer" says what it is. "Author (2)" does not.
        unused = [each for each in unused if role_of(each) not in layout.roles.values() or each.endswith(")")]
    if not unused:
        return
    used = [
        columns[each] for each, role in layout.roles.items() if role in (Role.REVIEWER, Role.REVIEWER_NAME, *REVIEWED)
    ]
    people = set().union(*map(names_in, used))
    for heading in unused:
        column = columns[heading]
        asked = layout.inferred and (questions.asks_whose(heading) or questions.names_a_peer(heading))
        if not (mostly_among(column, people) or (asked and layout.roles[heading] is Role.IGNORE)):
            continue
        # Another name for the reviewer or the author is no loss. Where nobody recurs, that cannot be seen.
        same = [each for each in used if determines(each, column)]
        if any(len(each.values) < len(each) and not (names_in(each) & names_in(column)) for each in same):
            continue
        if any(list(each.head(200)) == column.head(200) for each in same):
            continue
        if same and not mostly_among(column, people):
            continue
        message = (
            f"{quoted(heading)} holds names, such as {quoted(max(column.values))}, but was not used. "
            "If it says whom some of the scores are for, they would go to the wrong person."
        )
        yield ReadingDoubt(f"names: {heading}", message)


def _not_about_the_work(layout: Layout) -> Iterator[ReadingDoubt]:
    """A number that is each respondent's own, such as their team's, would pass for a criterion."""
    columns = layout.table.columns
    reviewer = columns[headings_with(layout.roles, Role.REVIEWER)[0]]
    scores = headings_with(layout.roles, Role.SCORE)
    if not layout.inferred or layout.folded or len(reviewer) - len(reviewer.values) < 2 * _FEWEST:
        return
    fixed = [each for each in scores if len(columns[each].values) > 2 and determines(reviewer, columns[each])]
    for heading in fixed if len(fixed) < len(scores) else []:
        if heading not in layout.chosen:
            message = f"Each reviewer always gives the same answer to {quoted(heading)}, so it may not be a score."
            yield ReadingDoubt(f"fixed: {heading}", message)


def _not_plain_scores(layout: Layout, choices: Choices) -> Iterator[ReadingDoubt]:
    # An order of levels applies to every criterion that has the same answers.
    is_only_score = len(headings_with(layout.roles, Role.SCORE)) == 1
    for heading in _guessed(layout, Role.SCORE) if layout.inferred else []:
        if questions.is_in_confidence(heading):
            message = (
                f"{quoted(heading)} may have been answered in confidence. As a score it counts towards the grade, and "
                "the author sees it. To prevent that, make it a comment for staff alone."
            )
            yield ReadingDoubt(f"confidence: {heading}", message)
        in_numbers = holds_numbers(layout.table.columns[heading])
        if questions.puts_the_best_first(heading) and in_numbers and not (is_only_score and choices.level_order):
            cure = "Give the order of its levels, worst first" if is_only_score else "Turn it round in the sheet"
            message = f"Under {quoted(heading)} the lowest number may be the best, but was read as the worst. {cure}."
            yield ReadingDoubt(f"ranks: {heading}", message)


def _half_names(layout: Layout) -> Iterator[ReadingDoubt]:
    columns = layout.table.columns
    for heading in filter(questions.asks_for_half_a_name, _guessed(layout, Role.REVIEWER, Role.AUTHOR)):
        whose = questions.without_half_a_name(heading)
        for other in (each for each in columns if each != heading and questions.without_half_a_name(each) == whose):
            halves = zip(columns[heading], columns[other], strict=True)
            people = {(name_key(half), name_key(rest)): half for half, rest in halves if half and rest}
            uses = Counter(half for half, _ in people)
            if shared := sorted({name for (half, _), name in people.items() if uses[half] > 1}):
                message = (
                    f"{quoted(heading)} is only half a name, and would make one person of all who are called "
                    f"{listed(shared, 3)}. Join it with {quoted(other)} in one column."
                )
                yield ReadingDoubt(f"half names: {heading}", message)


def _repeated_questions(layout: Layout) -> Iterator[ReadingDoubt]:
    scores = _guessed(layout, Role.SCORE)
    twice = [each for each in scores if f"{each} (2)" in scores or f"{each}.1" in scores]
    if twice and layout.shape is Shape.ROWS:
        message = f"{listed(twice, 3)} is asked more than once in a row, perhaps about different people."
        yield ReadingDoubt("repeated questions", f"{message} Every copy was read as a criterion of the same review.")


def of_self_reviews(layout: Layout, own: Bools) -> list[ReadingDoubt]:
    reviewed = _guessed(layout, *REVIEWED)
    if not reviewed or own.sum() < _FEWEST or own.mean() <= 0.8:
        return []
    message = (
        f"In {'every' if own.all() else 'nearly every'} row, {quoted(reviewed[0])} names the reviewer themselves. "
        "Another column probably says whose work was reviewed."
    )
    return [ReadingDoubt(f"own work: {reviewed[0]}", message)]


def of_repeats(rows: Codes, replaced: Bools) -> list[ReadingDoubt]:
    lost, every = len(np.unique(rows[replaced])), len(np.unique(rows))
    if lost < _FEWEST or replaced.mean() < 0.4:
        return []
    message = (
        f"{lost:,} of {every:,} rows would be left out, as earlier copies of a later review. "
        "A column that tells them apart, such as the assignment or whose work it is, may have been missed."
    )
    return [ReadingDoubt(REPEATS, message)]
