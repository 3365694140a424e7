"""The rules that are the same for every format: ids, self-reviews, repeats and staff grades."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mechanisms.core.arrays import Bools, Floats, Ints
from peergrade.exchange import limits
from peergrade.exchange.ids import checked_ids, team_key, without_added_point
from peergrade.exchange.numbers import number, number_in_name
from peergrade.exchange.problems import FileError, Findings, counted, in_rows, listed, quoted
from peergrade.exchange.reviews.choices import Choices
from peergrade.exchange.reviews.level_names import level_key
from peergrade.exchange.reviews.result import DEFAULT_ASSIGNMENT, DEFAULT_CRITERION, Scores, combined, grouped
from peergrade.exchange.rubrics import Rubrics
from peergrade.exchange.tables import Column

_NO_GRADE = {"", "-", "ex", "n/a", "na"}


def new_name(scores: Scores, choices: Choices, findings: Findings) -> dict[str, str]:
    """The file's only assignment → the name that staff gave, if they gave one."""
    names = scores.assignment.compact().values if choices.assignment else []
    if len(names) > 1:
        findings.notes.append(f"The file names several assignments, so {quoted(choices.assignment)} was not used.")
        return {}
    return dict.fromkeys(names, choices.assignment)


def with_checked_ids(scores: Scores, choices: Choices, findings: Findings, *, staff: bool = False) -> Scores:
    def ids(column: Column, what: str, *, optional: bool = False, default: str = "") -> Column:
        column = column.compact() if len(column.values) < 10_000 else column
        if default and column.values == [""]:
            return Column.filled(default, len(scores))
        if what in ("reviewer", "submission", "author"):
            column = without_added_point(column, what, findings)
            column = column.mapped(lambda value: choices.names.get(value, value)) if choices.names else column
        return checked_ids(column, scores.rows, what, findings, optional=optional)

    submission = ids(scores.submission, "submission")
    scores = replace(
        scores,
        assignment=ids(scores.assignment, "assignment", default=DEFAULT_ASSIGNMENT),
        reviewer=ids(scores.reviewer, "reviewer", optional=staff),
        submission=submission,
        author=submission if scores.author is scores.submission else ids(scores.author, "author", optional=True),
        criterion=ids(scores.criterion, "criterion", optional=staff, default="" if staff else DEFAULT_CRITERION),
    )
    for column, limit, what in (
        (scores.assignment, limits.MAX_ASSIGNMENTS, "assignments"),
        (scores.criterion, limits.MAX_CRITERIA, "criteria"),
    ):
        if len(column.values) > limit:
            raise FileError(f"The file names more than {limit:,} {what}. Check that the right column was taken.")
    return scores


def note_lookalikes(column: Column, findings: Findings) -> None:
    """Ids are compared exactly, but two that differ only in case or a spreadsheet's ".0" may be a slip."""
    together = "\n".join(column.values) + "\n"
    folded = together.lower().replace(".0\n", "\n")
    if folded != together and len(set(keys := folded.split("\n"))) < len(keys):
        uses = Counter(keys)
        if alike := [value for key, value in sorted(zip(keys, column.values, strict=False)) if uses[key] > 1]:
            findings.notes.append(f"These ids look alike, but were read as different: {listed(alike)}.")


def _one_spelling(column: Column, preferred: list[str], findings: Findings) -> Column:
    """Names that differ only in case or spacing take the `preferred` spelling, or else the commonest."""
    spelling = {level_key(name): name for name in column.values}
    if len(spelling) < len(column.values):
        uses = np.bincount(column.codes, minlength=len(column.values)).tolist()
        spelling = {level_key(name): name for _, name in sorted(zip(uses, column.values, strict=True))}
    spelling |= {level_key(name): name for name in preferred}
    exact = set(preferred)
    merged = column.mapped(lambda name: name if name in exact else spelling[level_key(name)])
    if changed := sorted(set(column.values) - set(merged.values)):
        findings.notes.append(f"Read as the same name in another case or spacing: {listed(changed)}.")
    return merged


def with_known_names(scores: Scores, known: Rubrics, findings: Findings) -> Scores:
    assignment = _one_spelling(scores.assignment, list(known), findings)
    criteria = [criterion.name for name in assignment.values for criterion in known.get(name, [])]
    return replace(scores, assignment=assignment, criterion=_one_spelling(scores.criterion, criteria, findings))


def with_authors(scores: Scores, choices: Choices, findings: Findings) -> Scores:
    """A submission column that mostly holds reviewers' ids names the authors."""
    if any(scores.author.values):
        _check_one_author(scores, findings)
        return scores
    submissions = scores.submission.values
    shared = len(set(scores.reviewer.values).intersection(submissions))
    # Submissions numbered 1, 2, 3… share ids with reviewers by accident: grades would go astray.
    counting = not {"0", "1"}.isdisjoint(submissions) and all(map(str.isdigit, submissions))
    people = (shared * 2 > len(submissions) and not counting) or all("@" in each for each in submissions)
    if choices.submissions == "authors" or (people and not choices.submissions):
        return replace(scores, author=scores.submission)
    return scores


def _check_one_author(scores: Scores, findings: Findings) -> None:
    if scores.author is scores.submission:
        return
    named = scores.take(~scores.author.blank())
    first, group = grouped(combined(named.assignment, named.submission))
    findings.add_each(
        np.flatnonzero(named.author.codes != named.author.codes[first][group]),
        named.rows,
        lambda row: (
            f"{quoted(named.submission[row])} has another author in row {named.rows[first[group[row]]]}. "
            "Correct one of them, or leave out the submission or the author column."
        ),
    )


def self_reviews(scores: Scores, choices: Choices, findings: Findings) -> Bools:
    """Nobody is paid for, or graded by, a review of their own work."""
    if choices.submissions == "separate" and not any(scores.author.values):
        return np.zeros(len(scores), np.bool_)
    authors = scores.author if any(scores.author.values) else scores.submission
    codes = {reviewer: code for code, reviewer in enumerate(scores.reviewer.values)}
    as_reviewer = np.array([codes.get(author, -1) for author in authors.values], np.int32)
    own: Bools = as_reviewer[authors.codes] == scores.reviewer.codes
    if own.any():
        count = len(np.unique(combined(scores.assignment.take(own), scores.reviewer.take(own))))
        findings.notes.append(
            f"{counted(count, 'self-review')} left out ({in_rows(scores.rows[own])}): "
            "a review of one's own work is not paid and does not count towards the grade."
        )
    return own


def own_team_reviews(scores: Scores, teams: Mapping[str, str], findings: Findings) -> Bools:
    """`teams` gives each reviewer's own, where it is known."""
    codes = {team_key(name): code for code, name in enumerate(scores.submission.values)}
    own_team = [codes.get(team_key(teams[who]), -1) if who in teams else -1 for who in scores.reviewer.values]
    own: Bools = np.array(own_team, np.int32)[scores.reviewer.codes] == scores.submission.codes
    if own.any():
        findings.notes.append(
            f"Reviews of the reviewer's own team were left out ({in_rows(scores.rows[own])}): "
            "they are not paid and do not count towards the grade."
        )
    return own


def repeats_differ(scores: Scores, points: Floats) -> bool:
    """Whether many repeats change the score, unlike those of rows that were pasted twice."""
    first, group = grouped(combined(scores.assignment, scores.criterion, scores.reviewer, scores.submission))
    return bool((points != points[first][group]).sum() * 4 > len(scores) - len(first))


def repeats(scores: Scores, value: Ints | Floats, keep: str, findings: Findings, *, staff: bool = False) -> Bools:
    """Rows to leave out because another scores the same thing. With no `keep`, they must agree."""
    key = combined(scores.assignment, scores.criterion, scores.reviewer, scores.submission)
    surplus: Bools = np.zeros(len(scores), np.bool_)
    if np.diff(np.sort(key)).all():
        return surplus
    first, group = grouped(key[::-1] if keep == "last" else key)
    counts = (len(key) - 1 - first[group])[::-1] if keep == "last" else first[group]
    surplus[:] = counts != np.arange(len(key))
    differs = surplus & (value != value[counts])
    what = "staff grade" if staff else "score"
    if (same := surplus & ~differs).any() and not staff:
        findings.notes.append(
            f"{counted(int(same.sum()), 'repeated score')} counted once ({in_rows(scores.rows[same])})."
        )
    if differs.any() and keep:
        findings.notes.append(
            f"Where a {what} was given again and differs, the {keep} counts. "
            f"Left out: {counted(int(differs.sum()), what)} ({in_rows(scores.rows[differs])})."
        )
    elif differs.any():

        def message(row: int) -> str:
            other = counts[row]
            who = "Staff" if staff else quoted(scores.reviewer[row])
            return (
                f"{who} gave {quoted(scores.submission[row])} {quoted(scores.score[row])} for "
                f"{quoted(scores.criterion[row] or DEFAULT_CRITERION)}, "
                f"but {quoted(scores.score[other])} in row "
                f"{scores.rows[other]}. Delete one, or choose whether the first or the last of repeats counts."
            )

        findings.add_each(np.flatnonzero(differs), scores.rows, message, "repeats")
    return surplus


def staff_points(staff: Scores, rubrics: Rubrics, keep: str, findings: Findings) -> tuple[Scores, Floats]:
    """A staff grade is any number or a level's name, and is usually repeated beside each review."""
    staff = staff.take(~staff.score.where(lambda score: score.casefold() in _NO_GRADE))
    first, group = grouped(combined(staff.assignment, staff.criterion, staff.score))
    values = []
    for row in first.tolist():
        score, criteria = staff.score[row], rubrics.get(staff.assignment[row], [])
        levels = [level for each in criteria if each.name == staff.criterion[row] for level in each.levels]
        named = [level.points for level in levels if level_key(level.label) == level_key(score)]
        values.append(
            next((each for each in (number(score), *named, number_in_name(score)) if each is not None), np.nan)
        )
    points = np.array(values, np.float64)[group]
    readable = ~np.isnan(points)
    findings.add_each(
        np.flatnonzero(~readable),
        staff.rows,
        lambda row: f"The staff grade {quoted(staff.score[row])} is not a number or a level's name. Correct it.",
    )
    staff, points = staff.take(readable), points[readable]
    kept = ~repeats(staff, points, keep, findings, staff=True)
    return staff.take(kept), points[kept]
