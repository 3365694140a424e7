"""The order of level names that rubrics and forms commonly use."""

import unicodedata
from collections.abc import Collection

from peergrade.exchange.headings import plain

# Lowest first. Names joined by "/" are equal, so a rubric that uses two of them has no obvious order.
_SCALES = [
    "missing/no marks/absent/none, very poor/very bad/very weak/terrible, "
    "unacceptable/fail/inadequate/unsatisfactory/insufficient, poor/bad/weak, "
    "needs improvement/needs work/below average/limited/marginal, fair, "
    "adequate/acceptable/satisfactory/average/ok/okay/sufficient/pass, good/above average/merit/full marks, "
    "very good/strong/great, excellent/distinction, outstanding/exceptional/exemplary",
    "no evidence/not yet, beginning/beginner/novice, emerging/basic, developing/apprentice/approaching, "
    "competent/intermediate, proficient, accomplished/advanced, "
    "exemplary/expert/distinguished/mastery/excellent",
    "does not meet/does not meet expectations/not met, below/below expectations, "
    "approaches/approaches expectations/approaching expectations/partly met/partially met, "
    "meets/meets expectations/met, exceeds/exceeds expectations/exceeded",
    "strongly disagree, disagree, somewhat disagree/slightly disagree, "
    "neutral/neither agree nor disagree/undecided, somewhat agree/slightly agree, agree, strongly agree",
    "never, rarely/seldom, sometimes, often/usually, always",
    "none, very low, low, medium/mid/moderate, high, very high",
    "no/n/false/incorrect/incomplete/fail/not at all, partly/partially/somewhat/partial, mostly, "
    "yes/y/true/correct/complete/pass/fully",
    "f, e, d-, d, d+, c-, c, c+, b-, b, b+, a-, a, a+/a*",
]


def level_key(name: str) -> str:
    """Equal for names that differ only in case, spacing, the width of their letters or a last full stop."""
    key = " ".join(unicodedata.normalize("NFKC", name).casefold().replace("−", "-").split())
    return key.removesuffix(".") or key


def _word(name: str) -> str:
    return level_key(name) if len(name) < 3 else plain(name)


_RANKS = [
    {_word(name): rank for rank, names in enumerate(scale.split(", ")) for name in names.split("/")}
    for scale in _SCALES
]


def is_level_name(name: str) -> bool:
    return any(_word(name) in ranks for ranks in _RANKS)


def usual_order(names: Collection[str], neighbours: Collection[str] = ()) -> list[str] | None:
    """`names` lowest first, if one common scale orders them all.

    Names from the file's other criteria (`neighbours`) on the same scale are kept in place, so that "Good"
    is worth the same on a criterion where nobody chose "Poor".
    """
    for ranks in _RANKS:
        own = {ranks.get(_word(name), -1): name for name in names}
        if -1 not in own and len(own) == len(names):
            others = {ranks[_word(name)]: name for name in sorted(neighbours) if _word(name) in ranks}
            return [name for _, name in sorted((others | own).items())]
    return None
