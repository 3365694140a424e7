"""From scores as they are written to levels and points, a criterion at a time."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from mechanisms.core.arrays import Floats, Ints
from peergrade.exchange import limits
from peergrade.exchange.numbers import number, number_in_name, out_of, written
from peergrade.exchange.problems import Findings, counted, in_rows, listed, quoted
from peergrade.exchange.reviews.choices import Choices
from peergrade.exchange.reviews.level_names import is_level_name, level_key, usual_order
from peergrade.exchange.reviews.result import Marks, combined, grouped
from peergrade.exchange.rubrics import Criterion, Level, Rubrics

BANDS = 10
_NO_ANSWER = {"", "-", "–", "—", "?", "n/a", "na", "#n/a", "nan", "null", "not applicable"}
_STAND_INS = {99, 999, 9999, -9, -99, -999, -9999}


@dataclass
class _Answer:
    """One way in which a criterion was answered, and what that turned out to mean."""

    score: str
    label: str
    count: int
    level: int = -1
    points: float = np.nan
    fault: str = ""
    choice: str = "skip_unreadable"


def find_levels(
    marks: Marks, known: Rubrics, choices: Choices, findings: Findings
) -> tuple[Rubrics, Ints, Floats]:
    """The rubrics, and each row's level and points. A score that cannot be read has level -1."""
    first, group = grouped(combined(marks.assignment, marks.criterion, marks.score, marks.label))
    answers = []
    by_criterion: dict[tuple[str, str], list[_Answer]] = defaultdict(list)
    starts = {}
    for row, count in zip(first.tolist(), np.bincount(group).tolist(), strict=True):
        answer = _Answer(marks.score[row] or marks.label[row], marks.label[row], count)
        where = marks.assignment[row], marks.criterion[row]
        starts[where] = min(row, starts.get(where, row))
        answers.append(answer)
        by_criterion[where].append(answer)
    neighbours = {level_key(score) for score in marks.score.values if is_level_name(score)}
    rubrics = {name: list(known.get(name, [])) for name in sorted({name for name, _ in starts})}
    for assignment, name in sorted(starts, key=starts.__getitem__):
        own = by_criterion[assignment, name]
        for answer in own:
            if answer.score.casefold() in _NO_ANSWER:
                answer.fault = f"is {quoted(answer.score) if answer.score else 'blank'}"
        criterion = next((each for each in known.get(assignment, []) if each.name == name), None)
        if criterion:
            _match(own, criterion)
        elif assignment in known:
            names = listed([each.name for each in known[assignment]])
            row = int(marks.rows[starts[assignment, name]])
            findings.add(f"{quoted(assignment)} has no criterion {quoted(name)}, only {names}.", row)
        elif levels := _infer([each for each in own if not each.fault], name, neighbours, choices, findings):
            rubrics[assignment].append(Criterion(name, levels))
    _report(marks, answers, group, choices, findings)
    level = np.array([answer.level for answer in answers], np.int64)
    return rubrics, level[group], np.array([answer.points for answer in answers])[group]


def _match(answers: list[_Answer], criterion: Criterion) -> None:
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


def _infer(
    answers: list[_Answer], name: str, neighbours: set[str], choices: Choices, findings: Findings
) -> tuple[Level, ...]:
    """Without a rubric, a criterion's levels are its distinct scores, in order."""
    order = choices.level_order.get(name) or choices.level_order.get("", [])
    numeric = sum(answer.count for answer in answers if number(answer.score) is not None)
    ordered = {level_key(each) for each in order} >= {level_key(answer.score) for answer in answers}
    if numeric * 2 >= sum(answer.count for answer in answers) and not ordered:
        _read_numbers(answers, choices)
    else:
        _read_names(answers, name, order, neighbours, findings)
    readable = [answer for answer in answers if not answer.fault and not np.isnan(answer.points)]
    labels: dict[float, Counter[str]] = defaultdict(Counter)
    for answer in readable:
        label = answer.label or (answer.score if number(answer.score) is None else written(answer.points))
        labels[answer.points][label] += answer.count
    if len(labels) > limits.MAX_LEVELS:
        findings.notes.append(
            f"{quoted(name)} has {len(labels):,} different scores, so reviewers are compared in up to "
            f"{BANDS} bands of equal width."
        )
        return _band(readable)
    ranks = {points: rank for rank, points in enumerate(sorted(labels))}
    for answer in readable:
        answer.level = ranks[answer.points]
    return tuple(
        Level(max(sorted(labels[points]), key=labels[points].__getitem__), points) for points in ranks
    )


def _band(answers: list[_Answer]) -> tuple[Level, ...]:
    points, counts = np.array([(answer.points, answer.count) for answer in answers]).T
    bands = np.minimum(np.round((points - points.min()) / np.ptp(points) * BANDS, 9).astype(int), BANDS - 1)
    used, level = np.unique(bands, return_inverse=True)
    for answer, index in zip(answers, level.tolist(), strict=True):
        answer.level = index
    levels = []
    for band in used:
        inside = bands == band
        ends = dict.fromkeys(map(written, (points[inside].min(), points[inside].max())))
        levels.append(
            Level(" to ".join(ends), round(float(np.average(points[inside], weights=counts[inside])), 4))
        )
    return tuple(levels)


def _read_numbers(answers: list[_Answer], choices: Choices) -> None:
    for answer in answers:
        value = number(answer.score)
        value = number_in_name(answer.score) if value is None else value
        if value is None:
            answer.fault = f"is {quoted(answer.score)}, which is not a number like the others"
        else:
            answer.points = value
    readable = [answer for answer in answers if not answer.fault]
    values = sorted({answer.points for answer in readable})
    total = sum(answer.count for answer in readable)
    scales: Counter[float | None] = Counter()
    for answer in readable:
        scales[out_of(answer.score)] += answer.count
    scale = next((each for each, _ in scales.most_common() if each), None)
    for answer in readable:
        if out_of(answer.score) not in (None, scale):
            answer.fault = f"is {quoted(answer.score)}, but the others are out of {written(scale or 0)}"
        elif values[-1] > 100 and re.fullmatch(r"[1-9]\d?[.,]\d\d0", answer.score):
            answer.fault = f"is {quoted(answer.score)}, which could be thousands or decimals"
        elif not choices.keep_outliers and _stands_for_no_answer(answer, values, total):
            answer.fault = (
                f"is {quoted(answer.score)}, which is unlike the others and often means “no answer”"
            )
            answer.choice = "keep_outliers"


def _stands_for_no_answer(answer: _Answer, values: list[float], total: int) -> bool:
    if len(values) < 3 or (answer.points != -1 and answer.points not in _STAND_INS):
        return False
    others = [value for value in values if value != answer.points]
    if answer.points == -1:
        return others[0] >= 0 and others[-1] >= 2 and answer.count <= max(1, total / 100)
    return abs(answer.points) > 4 * max(map(abs, others))


def _read_names(
    answers: list[_Answer], criterion: str, order: list[str], neighbours: set[str], findings: Findings
) -> None:
    names = {level_key(answer.score): answer.score for answer in answers}
    points = {key: number(key) if number(key) is not None else number_in_name(key) for key in names}
    keys = [level_key(name) for name in order]
    if not names.keys() & keys:
        if None not in points.values():
            keys = []
        elif keys := usual_order(names, neighbours) or []:
            shown = " < ".join(names[key] for key in keys if key in names)
            findings.notes.append(f"The level names were put in the order {shown}, worth one point a step.")
        else:
            return _ask_for_order(answers, criterion, sorted(names.values()), findings)
    for answer in answers:
        key = level_key(answer.score)
        value = (keys.index(key) if key in keys else None) if keys else points[key]
        if value is None:
            answer.fault = f"is {quoted(answer.score)}, which is not in the level order ({listed(order)})"
        else:
            answer.points = float(value)


def _ask_for_order(answers: list[_Answer], criterion: str, names: list[str], findings: Findings) -> None:
    common = {level_key(answer.score) for answer in answers if answer.count > 1}
    if len(common) > 1 and (order := usual_order(common)):
        for answer in answers:
            if not usual_order(common | {level_key(answer.score)}):
                answer.fault = f"is {quoted(answer.score)}, which has no clear place among {listed(order)}"
                answer.choice = "level_order"
        return _read_names([answer for answer in answers if not answer.fault], criterion, [], set(), findings)
    if len(names) > limits.MAX_LEVELS:
        message = (
            f"{quoted(criterion)} holds free text ({listed(names, 3)}), not scores. Correct the columns."
        )
        return findings.add(message, choice="columns")
    findings.add(
        f"The order of the levels of {quoted(criterion)} is not clear: {listed(names, limits.MAX_LEVELS)}. "
        "Give the level order, lowest first, or use points.",
        choice="level_order",
    )


def _report(marks: Marks, answers: list[_Answer], group: Ints, choices: Choices, findings: Findings) -> None:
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
            findings.notes.append(f"Left out, as you chose: {left_out} ({in_rows(marks.rows[places])}).")
            continue

        def message(row: int, remedy: str = remedy) -> str:
            return f"The score for {quoted(marks.criterion[row])} {answers[group[row]].fault}. {remedy}"

        findings.add_each(places, marks.rows, message, choice)
