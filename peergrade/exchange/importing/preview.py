"""What the preview page shows, as plain data that an `Import` can store."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from peergrade.exchange import limits
from peergrade.exchange.headings import Role
from peergrade.exchange.importing.people import MAX_SUGGESTIONS, Directory
from peergrade.exchange.numbers import number, written
from peergrade.exchange.reviews import Reviews, Source
from peergrade.exchange.reviews.level_names import level_key
from peergrade.exchange.reviews.mapping import headings_with
from peergrade.exchange.reviews.result import DEFAULT_CRITERION, combined
from peergrade.exchange.rubrics import Rubrics
from peergrade.exchange.tables import Table

MAX_CRITERIA_SHOWN = 60
REVIEWS_SHOWN = 4
_SCORES_SHOWN = 6


def of_table(table: Table, holds: Mapping[str, str], folded: Mapping[str, list[str]] | None = None) -> dict[str, Any]:
    """`folded` has the file's own headings for each question that several columns answer."""
    columns = [
        {
            "heading": heading,
            "role": str(role),
            "examples": [cell[:60] for cell in dict.fromkeys(table.columns[heading].head(200)) if cell][:3],
            "copies": (folded or {}).get(heading, []),
        }
        for heading, role in holds.items()
    ]
    return {
        "columns": columns,
        "sheets": table.sheets,
        "tables": list(table.stacked.items()),
        "header_row": table.header_row,
        "encoding": table.encoding,
    }


def of_source(source: Source) -> dict[str, Any]:
    table, layout = source.table, source.layout
    if table is None:
        return {}
    scores = [
        table.columns[heading].values[:1000]
        for heading in headings_with(source.roles, Role.SCORE) or headings_with(source.roles, Role.LEVEL)
    ]
    names = {level_key(name): name[:200] for values in scores for name in values if name and number(name) is None}
    return of_table(table, source.roles, layout.folded if layout else {}) | {
        "shape": str(layout.shape) if layout else "",
        "level_names": list(names.values())[: 4 * limits.MAX_LEVELS],
    }


def of_reviews(reviews: Reviews, called: Callable[[str], str]) -> dict[str, Any]:
    """The first few reviews in words, with who will read which comment. `called` gives a person's name."""
    scores = reviews.scores
    review = combined(scores.assignment, scores.reviewer, scores.submission)
    early = np.flatnonzero(scores.rows <= scores.rows.min() + 200)
    first = list(dict.fromkeys(review[early[np.argsort(scores.rows[early], kind="stable")]].tolist()))
    said = []
    for key in first[:REVIEWS_SHOWN]:
        own = scores.take(np.flatnonzero(review == key))
        whose = called(own.author[0]) if own.author[0] else own.submission[0]
        if not own.author[0] and (whose.isdigit() or not reviews.of_teams):
            whose = f"team {whose}" if reviews.of_teams else f"the submission “{whose}”"
        parts = [
            _a(score or label) + ("" if criterion == DEFAULT_CRITERION else f" for {_short(criterion, 80)}")
            for score, label, criterion in zip(own.score, own.label, own.criterion, strict=True)
        ]
        if len(parts) > _SCORES_SHOWN:
            parts[_SCORES_SHOWN - 1 :] = [f"{len(parts) - _SCORES_SHOWN + 1:,} more scores"]
        given = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
        comments = dict.fromkeys(filter(None, [*own.comment, *own.overall_comment]))
        said.append(
            {
                "row": int(own.rows.min()),
                "sentence": f"{called(own.reviewer[0])} gave {whose} {given}" + "." * (given[-1] not in ".?!…"),
                "comment": _short(" ".join(comments), 240),
                "staff_note": _short(max(own.staff_note), 240),
            }
        )
    return {"reviews": said, "doubts": [doubt.key for doubt in reviews.doubts]}


def _a(score: str) -> str:
    points = number(score)
    if points is None:
        return f"“{_short(score, 60)}”"
    whole = str(int(points))
    return f"{'an' if whole.startswith('8') or whole in ('11', '18') else 'a'} {written(points)}"


def _short(text: str, most: int) -> str:
    text = " ".join(text[: 2 * most].split())
    return text if len(text) <= most else text[: most - 1] + "…"


def of_rubrics(rubrics: Rubrics) -> dict[str, Any]:
    criteria = [
        {
            "assignment": name,
            "name": criterion.name,
            "levels": [[level.label[:100], written(level.points)] for level in criterion.levels],
        }
        for name, own in rubrics.items()
        for criterion in own
    ]
    return {"criteria": criteria[:MAX_CRITERIA_SHOWN], "more_criteria": len(criteria[MAX_CRITERIA_SHOWN:])}


def of_strangers(keys: Sequence[str], directory: Directory) -> dict[str, Any]:
    return {"strangers": [[key, directory.suggestion(key)] for key in keys[:MAX_SUGGESTIONS]]}
