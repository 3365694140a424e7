"""The levels of a criterion that has no rubric: its distinct scores, in order."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from peergrade.exchange import limits
from peergrade.exchange.numbers import number, number_in_name, out_of, written
from peergrade.exchange.problems import Findings, listed, quoted
from peergrade.exchange.reviews.choices import Choices
from peergrade.exchange.reviews.level_names import level_key, usual_order
from peergrade.exchange.rubrics import Level

BANDS = 10
_BAND = re.compile(r"(-?\d+(?:\.\d+)?) to (-?\d+(?:\.\d+)?)")
_STAND_INS = {99, 999, 9999, -9, -99, -999, -9999}


@dataclass
class Answer:
    """One way in which a criterion was answered, and what that turned out to mean."""

    score: str
    label: str
    count: int
    level: int = -1
    points: float = np.nan
    fault: str = ""
    choice: str = "skip_unreadable"


def infer_levels(
    answers: list[Answer],
    name: str,
    earlier: tuple[Level, ...],
    neighbours: set[str],
    choices: Choices,
    findings: Findings,
) -> tuple[Level, ...]:
    """Gives each answer its level and points, or a fault. The `earlier` levels of other files are kept."""
    used = {level_key(answer.score) for answer in answers}
    orders = [[], *choices.level_order.values()]
    order = choices.level_order.get(name) or max(orders, key=lambda each: len(used.intersection(map(level_key, each))))
    numeric = sum(answer.count for answer in answers if number(answer.score) is not None)
    ordered = {level_key(each) for each in order} >= used
    if numeric * 2 >= sum(answer.count for answer in answers) and not ordered:
        answers = answers + [Answer(written(level.points), level.label, 0) for level in earlier]
        _read_numbers(answers, choices)
    else:
        answers = answers + [Answer(level.label, "", 0) for level in earlier]
        _read_names(answers, name, order, neighbours, findings)
    readable = [answer for answer in answers if not answer.fault and not np.isnan(answer.points)]
    labels: dict[float, Counter[str]] = defaultdict(Counter)
    for answer in readable:
        label = answer.label or (answer.score if number(answer.score) is None else written(answer.points))
        labels[answer.points][label] += answer.count
    if earlier and (len(labels) > limits.MAX_LEVELS or any(_BAND.fullmatch(level.label) for level in earlier)):
        ranges = [_range(level) for level in earlier]
        for answer in readable:
            gaps = [max(low - answer.points, answer.points - high) for low, high in ranges]
            answer.level = gaps.index(min(gaps))
        return earlier
    if len(labels) > limits.MAX_LEVELS:
        findings.notes.append(
            f"{quoted(name)} has {len(labels):,} different scores, so reviewers are compared in up to "
            f"{BANDS} bands of equal width."
        )
        return _band(readable)
    ranks = {points: rank for rank, points in enumerate(sorted(labels))}
    for answer in readable:
        answer.level = ranks[answer.points]
    return tuple(Level(max(sorted(labels[points]), key=labels[points].__getitem__), points) for points in ranks)


def _range(level: Level) -> tuple[float, float]:
    band = _BAND.fullmatch(level.label)
    return (float(band[1]), float(band[2])) if band else (level.points, level.points)


def _band(answers: list[Answer]) -> tuple[Level, ...]:
    points, counts = np.array([(answer.points, answer.count) for answer in answers]).T
    bands = np.minimum(np.round((points - points.min()) / np.ptp(points) * BANDS, 9).astype(int), BANDS - 1)
    used, level = np.unique(bands, return_inverse=True)
    for answer, index in zip(answers, level.tolist(), strict=True):
        answer.level = index
    levels = []
    for band in used:
        inside = bands == band
        ends = dict.fromkeys(map(written, (points[inside].min(), points[inside].max())))
        levels.append(Level(" to ".join(ends), round(float(np.average(points[inside], weights=counts[inside])), 4)))
    return tuple(levels)


def _read_numbers(answers: list[Answer], choices: Choices) -> None:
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
            answer.fault = f"is {quoted(answer.score)}, which is unlike the others and often means “no answer”"
            answer.choice = "keep_outliers"


def _stands_for_no_answer(answer: Answer, values: list[float], total: int) -> bool:
    if len(values) < 3 or (answer.points != -1 and answer.points not in _STAND_INS):
        return False
    others = [value for value in values if value != answer.points]
    if answer.points == -1:
        return others[0] >= 0 and others[-1] >= 2 and answer.count <= max(1, total / 100)
    return abs(answer.points) > 4 * max(map(abs, others))


def _read_names(
    answers: list[Answer], criterion: str, order: list[str], neighbours: set[str], findings: Findings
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


def _ask_for_order(answers: list[Answer], criterion: str, names: list[str], findings: Findings) -> None:
    common = {level_key(answer.score) for answer in answers if answer.count > 1}
    if len(common) > 1 and (order := usual_order(common)):
        for answer in answers:
            if not usual_order(common | {level_key(answer.score)}):
                answer.fault = f"is {quoted(answer.score)}, which has no clear place among {listed(order)}"
                answer.choice = "level_order"
        return _read_names([answer for answer in answers if not answer.fault], criterion, [], set(), findings)
    if len(names) > limits.MAX_LEVELS:
        message = f"{quoted(criterion)} holds free text ({listed(names, 3)}), not scores. Correct the columns."
        return findings.add(message, choice="columns")
    findings.add(
        f"The order of the levels of {quoted(criterion)} is not clear: {listed(names, limits.MAX_LEVELS)}. "
        "Give the level order, lowest first, or use points.",
        choice="level_order",
    )
