"""A diagnosis in one sentence, in the rubric's own words, and what to do about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from mechanisms.core.diagnostics.diagnosis import Diagnosis, Evidence

ONE_LEVEL_SHARE = 0.9
RARE_SHARE = 0.02
WEAK_PAYMENT = 0.04
"""Fewer than one in ten edX criteria would pay an honest reviewer less."""
WORTHWHILE_GAIN = 0.15
"""As a share of honest pay. Strategies picked on the same reports always seem to gain a little."""

Status = Literal["good", "caution", "poor", "unknown"]


@dataclass(frozen=True)
class Finding:
    code: str
    status: Status
    sentence: str
    advice: str


def findings(diagnosis: Diagnosis, labels: Sequence[str]) -> tuple[Finding, ...]:
    """Everything worth telling staff about a criterion. The first is its verdict."""
    if len(labels) != len(diagnosis.level_counts):
        raise ValueError(f"labels must name all {len(diagnosis.level_counts)} levels, not {len(labels)}.")
    evidence = diagnosis.evidence
    if evidence is None:
        return (_too_few(diagnosis),)
    if lopsided := _one_level(diagnosis, evidence, labels):
        return (lopsided,)
    if not diagnosis.informative:
        return (_too_few(diagnosis) if diagnosis.reviews_short else _CHANCE,)
    verdict, *others = list(_cautions(diagnosis, evidence, labels)) or [_SOUND]
    return verdict, *(replace(one, sentence=_without_opening(one.sentence)) for one in others)


def _without_opening(sentence: str) -> str:
    """Only the verdict has to say that reviewers agree."""
    rest = sentence.removeprefix("Reviewers agree beyond chance, but ")
    return rest[0].upper() + rest[1:]


_CHANCE = Finding(
    "chance",
    "poor",
    "Reviewers agree too little to rule out random clicking, so this criterion cannot show who read the work.",
    "Use three to five levels that each name something a reviewer can point to, and go through an example "
    "with the class. For now, do not let it count for much in reviewing marks.",
)
_SOUND = Finding(
    "sound",
    "good",
    "Reviewers agree beyond chance, so reading the work and answering honestly pays here.",
    "Nothing needs changing.",
)


def _too_few(diagnosis: Diagnosis) -> Finding:
    short = diagnosis.reviews_short
    about = short if short < 10 else -(-short // 5) * 5
    needed = (
        f"about {about} more {'is' if about == 1 else 'are'} needed"
        if short
        else "at least three submissions need two reviews each"
    )
    return Finding(
        "too_few",
        "unknown",
        f"Too few reviews to say: {needed}.",
        "Ask for more reviews of each submission, or let reviewing marks build up over several assignments.",
    )


def _most_chose(diagnosis: Diagnosis, labels: Sequence[str]) -> str:
    counts = diagnosis.level_counts
    commonest, share = int(counts.argmax()), float(counts.max() / counts.sum())
    level = f"“{labels[commonest]}”"
    if diagnosis.ordered and len(counts) > 1 and commonest in (0, len(counts) - 1):
        level = f"the {'top' if commonest else 'bottom'} level ({level})"
    return f"{'Everyone' if share == 1 else format(min(share, 0.99), '.0%')} chose {level}"


def _one_level(diagnosis: Diagnosis, evidence: Evidence, labels: Sequence[str]) -> Finding | None:
    counts = diagnosis.level_counts
    pays = diagnosis.informative and evidence.payment.value >= WEAK_PAYMENT
    if pays or counts.max() < ONE_LEVEL_SHARE * counts.sum():
        return None
    return Finding(
        "one_level",
        "poor",
        f"{_most_chose(diagnosis, labels)}, so this criterion says little about reviewers.",
        "It pays everyone close to nothing, which pulls all reviewing marks down. Keep it for grading the "
        "work if you like, but leave it out of the payments, or split that level in two next time.",
    )


def _cautions(diagnosis: Diagnosis, evidence: Evidence, labels: Sequence[str]) -> Iterator[Finding]:
    def both(pair: tuple[int, int], joiner: str) -> str:
        return f"“{labels[pair[0]]}” {joiner} “{labels[pair[1]]}”"

    if _misreporting_pays(diagnosis, evidence):
        yield _misreporting(diagnosis, evidence)
    elif diagnosis.mechanism == "msdg" and not evidence.analysis.categorical:
        yield Finding(
            "not_categorical",
            "caution",
            "Some different levels go together, so exact agreement (MSDG) gives no guarantee that honesty pays best.",
            "Switch to Correlated Agreement, which allows for that.",
        )
    if evidence.unintended and evidence.unintended.is_leaned_on:
        yield Finding(
            "length",
            "caution",
            "Reviewers go by the length of a submission more than staff do.",
            "Say in the rubric that length earns nothing, and spot-check a few long and short submissions.",
        )
    if evidence.sections and evidence.sections.conflicts:
        yield Finding(
            "sections",
            "caution",
            f"Sections use {both(evidence.sections.conflicts[0].levels, 'and')} in different ways.",
            "Go through the same example with every section, so that one set of rules is fair to all.",
        )
    if evidence.payment.value < WEAK_PAYMENT or evidence.payment.low <= 0:
        yield Finding(
            "weak",
            "caution",
            "Reviewers agree beyond chance, but their agreement is too weak to reward honesty reliably.",
            "Fewer levels, each with a concrete description, usually help. Meanwhile do not let one "
            "assignment's reviewing mark count for much.",
        )
    for pair in evidence.blurred_levels[:3]:
        yield Finding(
            "blurred",
            "caution",
            f"Reviewers do not tell {both(pair, 'from')}: merge or reword them.",
            "Honest reviewing still pays, because the reviews carry information. But which of these two "
            "levels a submission gets is close to a coin toss.",
        )
    counts = diagnosis.level_counts
    if counts.max() >= ONE_LEVEL_SHARE * counts.sum():
        yield Finding(
            "lopsided",
            "caution",
            f"Reviewers agree beyond chance, but {_most_chose(diagnosis, labels)}, so most reviews show little.",
            "Honest reviewing pays on average, mostly to those who happened to see the rare exception. "
            "Splitting that level in two would make the marks steadier.",
        )
    rare = int((counts < RARE_SHARE * counts.sum()).sum())
    if rare >= max(3, len(counts) / 3):
        yield Finding(
            "rare_levels",
            "caution",
            f"Reviewers agree beyond chance, but {rare} of the {len(counts)} levels are hardly used.",
            "Next time, three to five described levels would be easier to use alike, and need fewer reviews.",
        )


def _misreporting(diagnosis: Diagnosis, evidence: Evidence) -> Finding:
    if diagnosis.mechanism == "ca" and not evidence.cheating.game.known_signs.any():
        # The best cheat is picked with hindsight, so under learned signs this mostly shows thin data.
        return Finding(
            "unsettled",
            "caution",
            "Reviewers agree beyond chance, but it is unclear which levels go together, so a misreport might pay.",
            "More reviews, or fewer levels, would settle it. Not reading the work still earns nothing.",
        )
    return Finding(
        "gameable",
        "poor",
        "Reviewers could earn clearly more by misreporting: the wrong pairs of levels are paid as agreeing.",
        "Switch to Correlated Agreement: exact matching (MSDG) only suits levels that are never confused."
        if diagnosis.mechanism == "msdg"
        else "Use the recommended Correlated Agreement, and let it learn every pair of levels.",
    )


def _misreporting_pays(diagnosis: Diagnosis, evidence: Evidence) -> bool:
    best = evidence.cheating.best_under("msdg" if diagnosis.mechanism == "msdg" else "ca")
    threshold = WORTHWHILE_GAIN * max(evidence.payment.value, WEAK_PAYMENT)
    return any(gain and gain.low > threshold for gain in (best.lone_gain, best.class_gain))
