"""The longer explanations on the diagnostics pages, in the rubric's own words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from django.utils.text import get_text_list

from mechanisms.core.diagnostics.diagnosis import Evidence
from mechanisms.core.theory.world import Guarantees
from peergrade.courses.queries.diagnostics.findings import CriterionReport
from peergrade.web.diagnostics.charts import STRATEGY_NAMES, HeatMap

NOTICEABLE_MARKS = 2
MOST_PAIRS_NAMED = 3
MAY_BE_LUCK = "That may be luck: these reviews are too few to tell it from no gain at all."


@dataclass(frozen=True)
class Guarantee:
    headline: str
    why: str
    properties: list[tuple[str, str, bool | None, bool | None]]
    """Each property's name and meaning, and whether it holds under CA and under MSDG."""


def guarantee(one: CriterionReport) -> Guarantee | None:
    evidence = one.diagnosis.evidence
    if evidence is None:
        return None
    world = evidence.analysis
    return Guarantee(*_headline(one, evidence), _properties(world.ca, world.msdg))


def levels_together(heat_map: HeatMap) -> str:
    """The sign structure in a sentence. It names only what the table shows with no question mark."""
    rows = heat_map.rows
    pairs = [
        f"“{label}” with “{heat_map.labels[other]}”"
        for own, (label, cells) in enumerate(rows)
        for other, cell in enumerate(cells)
        if other > own and cell.value > 0 and cell.is_sure
    ]
    if not pairs:
        return "No two different levels clearly go together."
    named = pairs if len(pairs) <= MOST_PAIRS_NAMED else [*pairs[:2], f"and {len(pairs) - 2} more pairs"]
    return f"Some different levels go together: {'; '.join(named)}."


def describe_strategy(reports: Sequence[int], one: CriterionReport) -> str:
    """Only its lies about levels that anyone saw. Empty for honesty."""
    used = np.flatnonzero(one.diagnosis.joint.sum(1)).tolist()
    names = one.labels
    if len(used) > 1 and len({reports[seen] for seen in used}) == 1:
        return f"always give “{names[reports[used[0]]]}”"
    lies = [f"“{names[reports[seen]]}” for “{names[seen]}”" for seen in used if reports[seen] != seen]
    return f"give {get_text_list(list(lies), 'and')}" if lies else ""


def cheating_verdict(marks: Mapping[str, tuple[float, float]], *, unproven: bool = False) -> tuple[bool, str]:
    """Whether honesty holds up under a rule, in brief. `unproven` says that any gain is within luck."""
    holds, _ = summarise_marks(marks)
    if holds:
        return True, "Reading the work pays, and no way of cutting corners clearly beats honesty."
    if _gain_by_not_reading(marks) > -NOTICEABLE_MARKS:
        return False, "Reading the work earns little or nothing more than not reading it."
    gain = max(marks["best"]) - marks["honest"][0]
    found = f"Reading the work pays, though on these reviews the best misreport would gain {gain:.0f} marks."
    return False, f"{found} {MAY_BE_LUCK if unproven else 'Luck is unlikely to explain all of that.'}"


def summarise_marks(marks: Mapping[str, tuple[float, float]], *, unproven: bool = False) -> tuple[bool, str]:
    """Whether honesty holds up under a rule, and a sentence or two that say how."""
    honest = marks["honest"][0]
    lazy = _gain_by_not_reading(marks)
    if lazy >= NOTICEABLE_MARKS:
        sentences = [f"Not reading the work gains {lazy:.0f} marks."]
    elif lazy > -NOTICEABLE_MARKS:
        sentences = ["Not reading the work costs almost nothing."]
    else:
        sentences = [f"Not reading the work costs {-lazy:.0f} marks."]
    lone_gain, class_gain = (best - honest for best in marks["best"])
    gain = max(lone_gain, class_gain)
    # Hindsight always finds a little, so a gain is weighed against what reading the work is worth.
    plain_gain = max(max(pair) for key, pair in marks.items() if key != "best") - honest
    is_small = gain < max(NOTICEABLE_MARKS, -lazy / 5) and plain_gain <= NOTICEABLE_MARKS
    if gain < 1.5:
        sentences.append("No cheat found gains more than a mark.")
    elif is_small:
        sentences.append(f"Even with hindsight, the best cheat gains only {gain:.0f}.")
    elif class_gain >= lone_gain:
        how = max((key for key in marks if key != "best"), key=lambda key: marks[key][1])
        is_named = marks["best"][1] - marks[how][1] < 0.5
        way = f"({STRATEGY_NAMES[how].lower()})" if is_named else "with hindsight"
        sentences.append(f"A class that colludes could gain {gain:.0f} {way}.")
    else:
        sentences.append(f"With hindsight, one reviewer could gain {gain:.0f} by misreporting.")
    if unproven and gain >= 1.5 and not is_small:
        sentences.append("That may be luck.")
    return is_small and -lazy >= NOTICEABLE_MARKS, " ".join(sentences)


def _gain_by_not_reading(marks: Mapping[str, tuple[float, float]]) -> float:
    return max(marks[name][0] for name in ("random", "constant")) - marks["honest"][0]


def _headline(one: CriterionReport, evidence: Evidence) -> tuple[str, str]:
    world, paid_best = evidence.analysis, "Honesty pays best"
    if not one.diagnosis.informative:
        return (
            "None can be claimed yet.",
            "Every guarantee needs reviewers who read the work to agree more than chance. These reviews do "
            "not show that. Answers that ignore the work still earn nothing on average.",
        )
    if one.diagnosis.mechanism == "msdg":
        if world.msdg.strongly_truthful:
            return f"{paid_best}.", "Each level goes only with itself, which is what exact agreement needs."
        return (
            "None, with exact agreement (MSDG).",
            "It needs each level to go only with itself. Here some different levels go together, so a class "
            "could earn as much or more by merging them. Correlated Agreement has no such weakness.",
        )
    if any(finding.code == "gameable" for finding in one.findings):
        return (
            "None, with the signs that were used.",
            "The guarantee needs the levels that are paid as agreeing to be those that really go together.",
        )
    if not evidence.signs_are_settled:
        return (
            "Not reading earns nothing, and honesty pays about the best.",
            "With certain knowledge of which levels go together, nothing would earn more than honesty. Here "
            "that has to be learned from rather few reviews, which leaves a misreport some room to gain by luck.",
        )
    if world.ca.strongly_truthful:
        return (
            f"{paid_best}, and every misreport earns less.",
            "Each level has its own pattern of agreement, so none can stand in for another. Only the whole "
            "class renaming the levels in the same way would tie.",
        )
    informed = "Nothing earns more than honesty, and not reading earns less."
    if world.clusters:
        alike = "; so do ".join(_quoted(one.labels[level] for level in group) for group in world.clusters[1:])
        first = _quoted(one.labels[level] for level in world.clusters[0])
        return (
            f"{paid_best}, though some misreports tie with it.",
            f"{informed} {first} go with the same levels{f'; so do {alike}' if alike else ''}. Giving one for "
            "the other costs a reviewer nothing, but gains nothing either. That is common in real rubrics.",
        )
    if world.paired_permutations:
        return (
            f"{paid_best}, though some misreports tie with it.",
            f"{informed} Two reviewers who each swapped levels in just the right way would tie, which takes "
            "as much reading as honesty and gains nothing.",
        )
    return (
        f"{paid_best}. Whether any misreport ties with it is undetermined.",
        f"{informed} The stronger guarantee cannot be checked on these reviews.",
    )


def _quoted(labels: Iterable[str]) -> str:
    return str(get_text_list([f"“{label}”" for label in labels], "and"))


def _properties(ca: Guarantees, msdg: Guarantees) -> list[tuple[str, str, bool | None, bool | None]]:
    meanings = {
        "proper": "Nobody gains by misreporting alone",
        "strictly_proper": "Anybody who misreports alone loses",
        "informed_truthful": "No joint plan beats honesty, and not reading earns less",
        "strongly_truthful": "Only a renaming shared by everyone ties with honesty",
    }
    return [
        (name.replace("_", " ").capitalize(), meaning, getattr(ca, name), getattr(msdg, name))
        for name, meaning in meanings.items()
    ]
