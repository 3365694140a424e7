"""Staff grading a few pieces of work themselves."""

from django.http import HttpRequest, HttpResponse

from peergrade.courses.access import STAFF
from peergrade.courses.queries import spot_checks as find
from peergrade.courses.queries.deadlines import reviewing_has_begun
from peergrade.courses.queries.scoring import scoring_status
from peergrade.web.pages import enter_assignment, show


def spot_checks(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STAFF)
    if not reviewing_has_begun(assignment):
        return show(request, "flow/spot_checks.html", me, assignment, tab="spot-checks")
    size = request.GET.get("sample", "")[:4]
    queue = find.queue_for(assignment, int(size) if size.isdecimal() else find.ROUND)
    status = scoring_status(assignment)
    graded = [check.submission.pk for check in queue.checks if check.is_done]
    grades = status.sheet.grades.filter(submission__in=graded) if status.sheet else []
    by_work = {row.submission_id: row for row in grades}
    return show(
        request,
        "flow/spot_checks.html",
        me,
        assignment,
        tab="spot-checks",
        under_review=True,
        queue=queue,
        rows=[(check, by_work.get(check.submission.pk)) for check in queue.checks],
        status=status,
        agreement=status.sheet and find.agreement_on(status.sheet, queue.sample),
        on_length=find.length_signals(assignment),
        round=find.ROUND,
        close=find.CLOSE,
        fewest=find.FEWEST_TO_JUDGE,
    )
