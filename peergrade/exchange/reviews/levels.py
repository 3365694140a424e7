"""From scores as they are written to levels and points, a criterion at a time."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from peergrade.exchange import limits
from peergrade.exchange.numbers import number, number_in_name, written
from peergrade.exchange.problems import Findings, counted, in_rows, listed, quoted
from peergrade.exchange.reviews.choices import Choices
from peergrade.exchange.reviews.contents import NO_ANSWER
from peergrade.exchange.reviews.inference import Answer, infer_levels
from peergrade.exchange.reviews.level_names import is_level_name, level_key
from peergrade.exchange.reviews.result import Scores, combined, grouped
from peergrade.exchange.rubrics import Criterion, Level, Rubrics

_DATE = re.compile(r"\d\d?-(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)|\d{4}-\d\d-\d\d( 00:00:00)?")


def find_levels(scores: Scores, known: Rubrics, choices: Choices, findings: Findings) -> tuple[Rubrics, Ints, Floats]:
    """The rubrics, and each row's level and points. A score that cannot be read has level -1."""
    first, group = grouped(combined(scores.assignment, scores.criterion, scores.score, scores.label))
    answers = []
    by_criterion: dict[tuple[str, str], list[Answer]] = defaultdict(list)
    starts: dict[tuple[str, str], int] = {}
    for row, count in zip(first.tolist(), np.bincount(group).tolist(), strict=True):
        answer = Answer(scores.score[row] or scores.label[row], scores.label[row], count)
        where = scores.assignment[row], scores.criterion[row]
        starts[where] = min(row, starts.get(where, row))
        answers.append(answer)
        by_criterion[where].append(answer)
    neighbours = {level_key(score) for score in scores.score.values if is_level_name(score)}
    rubrics = {name: list(known.get(name, [])) for name in sorted({name for name, _ in starts})}
    for assignment, name in sorted(starts, key=starts.__getitem__):
        own = by_criterion[assignment, name]
        for answer in own:
            if answer.score.casefold() in NO_ANSWER:
                answer.fault = f"is {quoted(answer.score) if answer.score else 'blank'}"
            elif _DATE.fullmatch(answer.score):
                answer.fault = f"is {quoted(answer.score)}, a date, which a spreadsheet makes of a score such as 4/5"
        criteria = {each.name: each for each in rubrics[assignment]}
        criterion = criteria.get(name)
        if criterion and not (criterion.growing and not _fits(own, criterion)):
            _match(own, criterion)
        elif criterion is None and not all(each.growing for each in known.get(assignment, [])):
            row = int(scores.rows[starts[assignment, name]])
            findings.add(f"{quoted(assignment)} has no criterion {quoted(name)}, only {listed(list(criteria))}.", row)
        else:
            usable = [each for each in own if not each.fault]
            earlier = criterion.levels if criterion else ()
            if usable and (levels := infer_levels(usable, name, earlier, neighbours, choices, findings)):
                criteria[name] = Criterion(name, levels, growing=True)
                rubrics[assignment] = list(criteria.values())
    _report(scores, answers, group, choices, findings)
    _note_rare_criteria(by_criterion, known, findings)
    level = np.array([answer.level for answer in answers], np.int64)
    return rubrics, level[group], np.array([answer.points for answer in answers])[group]


def _note_rare_criteria(answers: dict[tuple[str, str], list[Answer]], known: Rubrics, findings: Findings) -> None:
    """A mistyped name would pass for one more criterion."""
    uses = {where: sum(answer.count for answer in own) for where, own in answers.items()}
    most = {assignment: count for (assignment, _), count in sorted(uses.items(), key=lambda pair: pair[1])}
    for (assignment, name), count in uses.items():
        if count * 10 <= most[assignment] and all(each.name != name for each in known.get(assignment, [])):
            findings.notes.append(
                f"{quoted(name)} has only {counted(count, 'score')} in {quoted(assignment)}, where another "
                f"criterion has {most[assignment]:,}. It was read as a criterion of its own, so check its name."
            )


def _fits(answers: list[Answer], criterion: Criterion) -> bool:
    trial = [replace(answer) for answer in answers if not answer.fault]
    _match(trial, criterion)
    return not any(answer.fault for answer in trial)


def _match(answers: list[Answer], criterion: Criterion) -> None:
    by_name = {level_key(level.label): index for index, level in enumerate(criterion.levels)}
    allowed = listed([_described(level) for level in criterion.levels], limits.MAX_LEVELS)
    for answer in answers:
        value = number(answer.score)
        if value is None and level_key(answer.score) not in by_name:
            value = number_in_name(answer.score)
        found = [index for index, level in enumerate(criterion.levels) if level.points == value]
        named = by_name.get(level_key(answer.label or answer.score))
        if named is not None and (answer.label or not found):
            found = [named]
        if len(found) == 1:
            answer.level, answer.fault = found[0], ""
            answer.points = criterion.levels[found[0]].points if value is None or not answer.label else value
        elif found:
            answer.fault = f"is {quoted(answer.score)}, which two levels are worth; give the level's name"
        elif not answer.fault:
            answer.fault = f"is {quoted(answer.score)}, which is not one of its levels ({allowed})"


def _described(level: Level) -> str:
    points = written(level.points)
    return points if level.label == points else f"{level.label} = {points}"


def _report(scores: Scores, answers: list[Answer], group: Ints, choices: Choices, findings: Findings) -> None:
    remedies = {
        "skip_unreadable": "Correct it, or choose to leave out unreadable scores.",
        "keep_outliers": "Correct it, or choose to accept unusual scores.",
        "level_order": "Correct it, or give the level order.",
    }
    for choice, remedy in remedies.items():
        faulty = np.array([bool(answer.fault) and answer.choice == choice for answer in answers], np.bool_)
        if not faulty.any():
            continue
        places = np.flatnonzero(faulty[group])
        if choices.skip_unreadable:
            left_out = counted(len(places), "blank or unreadable score")
            findings.notes.append(f"Left out, as you chose: {left_out} ({in_rows(scores.rows[places])}).")
            continue

        def message(row: int, remedy: str = remedy) -> str:
            return f"The score for {quoted(scores.criterion[row])} {answers[group[row]].fault}. {remedy}"

        findings.add_each(places, scores.rows, message, choice)
