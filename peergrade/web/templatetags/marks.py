from django import template

from mechanisms.core.mark_rule import MarkRule
from mechanisms.core.steady import CLEAR_PAYMENT, typical_mark
from peergrade.courses.access import visible
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.allocation.without_work import why_no_reviews_without_work
from peergrade.courses.queries.marks.doubts import waiting_doubts
from peergrade.courses.queries.marks.results import Result
from peergrade.courses.queries.marks.working_out import WorkingOut, marked_with_unclear_class, working_out

register = template.Library()
register.filter(typical_mark)
register.filter(marked_with_unclear_class)
register.filter(why_no_reviews_without_work)
register.filter(MarkRule.effect_on)


@register.filter
def is_unclear(class_payment: float) -> bool:
    return class_payment < CLEAR_PAYMENT


@register.filter
def worked_out_for(result: Result, student: Enrolment) -> WorkingOut | None:
    return working_out(result.sheet, result.reviewing, student) if result.reviewing else None


@register.filter
def doubts_waiting_for(me: Enrolment) -> int:
    return visible(me, waiting_doubts(me.course)).count()
