from django import template

from peergrade.courses.actions.reviews.inline_comments import LONGEST_INLINE, LONGEST_QUOTE
from peergrade.courses.models import Assessment, ProblemReport
from peergrade.courses.review_numbers import number_of
from peergrade.web.reviews.rubric_form import RubricForm
from peergrade.web.templatetags.kept import include_kept

register = template.Library()
register.filter("review_number", number_of)


@register.simple_tag
def inline_tools(form: RubricForm) -> str:
    return include_kept(
        "reviews/inline_tools.html",
        questions=form.questions,
        longest_comment=LONGEST_INLINE,
        longest_quote=LONGEST_QUOTE,
    )


@register.filter
def reported(review: Assessment | None) -> ProblemReport | None:
    """A template is slow to find that a relation is empty."""
    return getattr(review, "problem_report", None)
