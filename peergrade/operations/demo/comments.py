"""A few simulated comments on passages of the essays."""

from collections.abc import Sequence

import numpy as np

from peergrade.courses.actions.reviews.inline_comments import placed
from peergrade.courses.actions.reviews.review_batch import Extras
from peergrade.courses.models import Criterion, Submission
from peergrade.courses.queries.reviews.inline_comments import InlineComment

# For each criterion's paragraph: what to say if it is the weakest, and if it is the strongest.
REMARKS = (
    ("What exactly should change, and **for whom**?", "I knew at once what you were arguing."),
    ("Where does this come from? Name the source.", "This was the part that persuaded me most."),
    ("Put their case as *they* would, before you answer it.", "It helps that you mention the other side."),
    ("Could this tie back to your first sentence?", "A fair place to stop."),
)


def on_the_essay(essay: Submission, criteria: Sequence[Criterion], levels: Sequence[int], turn: int) -> Extras:
    """Reviewers take turns at the weakest paragraph and the strongest, so that they do not all say the same."""
    order = np.argsort(levels, kind="stable").tolist()
    number = order[(0, -1, 1, -2)[turn % 4]]
    quote = essay.text.split("\n\n")[number].partition(". ")[0]
    comment = InlineComment(quote=quote, criterion_id=criteria[number].pk, comment=REMARKS[number][turn % 2])
    return Extras(placed(essay, criteria, [comment]))
