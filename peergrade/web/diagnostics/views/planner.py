"""How many reviews does a course need?"""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from mechanisms.core.diagnostics.planner import LAZY_SHARE, Plan
from peergrade.courses.access import STAFF
from peergrade.courses.models import Course
from peergrade.courses.queries.diagnostics.forecasts import earlier_assignments, forecast
from peergrade.courses.queries.people.class_list import current_students
from peergrade.web.diagnostics.charts import bar
from peergrade.web.diagnostics.forms import PlannerForm
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course, show

USUAL = {"reviews": 4, "criteria": 3, "n_levels": 4, "goal": 90}


@require_safe
def planner(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    course = me.course
    students = current_students(course).count()
    initial = USUAL | {"students": students if students > 4 else 100, "assignments": course.assignments.count() or 3}
    form = PlannerForm(request.GET or None, earlier_assignments(request.user), initial)
    context: dict[str, Any] = {}
    if form.is_valid():
        asked = dict(form.cleaned_data)
        goal = asked.pop("goal")
        with refusals(form):
            context = _results(forecast(**asked), goal, course)
    return show(request, "diagnostics/planner.html", me, tab="course", form=form, **context)


def _results(plan: Plan, goal: int, course: Course) -> dict[str, Any]:
    chosen, needed = plan.chosen, plan.reviews_needed(goal / 100)
    shown = max(8, chosen.reviews + 1, (needed or len(plan.by_reviews)) + 1)
    return {
        "chosen": chosen,
        "goal": goal,
        "goal_at": f"{goal}%",
        "needed": needed,
        "most": plan.by_reviews[-1].reviews,
        # A simulation never justifies "100 times in 100".
        "wins": min(99, round(100 * chosen.separation)),
        "effect": course.rule.effect(
            (1 - LAZY_SHARE) * chosen.honest_payment, chosen.payment_error, chosen.honest_payment
        ),
        "rows": [(one, bar(min(one.separation, 0.99), 0, 1)) for one in plan.by_reviews if one.reviews <= shown],
    }
