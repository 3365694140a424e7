"""The reviews of a student's own work."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from peergrade.courses.access import STUDENTS
from peergrade.courses.actions.reviews import ratings
from peergrade.courses.models import Assessment, Part, Rating
from peergrade.courses.queries.grades.own_grade import grade_for
from peergrade.courses.queries.release.parts import parts_offered
from peergrade.courses.queries.reviews.feedback import feedback_for
from peergrade.courses.queries.submissions.authors import is_author
from peergrade.courses.review_numbers import number_of
from peergrade.web.pages import enter_assignment, show
from peergrade.web.submissions.shown_work import work_of


def my_feedback(request: HttpRequest, assignment_id: int) -> HttpResponse:
    me, assignment = enter_assignment(request, assignment_id, STUDENTS)
    feedback, own = feedback_for(assignment, me), grade_for(assignment, me)
    if feedback is None and own is None:
        raise Http404
    peers = feedback.peers if feedback else []
    if assignment.live:
        # A whole class rated it, and the tallies already show every level that was chosen.
        peers = [one for one in peers if one.has_comments or one.reported or one.reviewer]
    has_reviews = feedback and (feedback.peers or feedback.staff or feedback.own)
    work = work_of(feedback.work) if feedback and feedback.work and has_reviews else None
    return show(
        request,
        "reviews/feedback.html",
        me,
        assignment,
        feedback=feedback,
        peers=[(one.reviewer or f"Reviewer {number}", one) for number, one in enumerate(peers, 1)],
        has_reviews=has_reviews,
        work=work if work and (work.typed or work.files) else None,
        tallies=feedback and feedback.tallies(),
        own=own,
        is_graded=Part.GRADES in parts_offered(assignment),
        hide_points=own is None,
        scale=Rating.Helpfulness.choices,
    )


@require_POST
def rate(request: HttpRequest, assessment_id: int) -> HttpResponse:
    review = get_object_or_404(Assessment.objects.select_related("submission"), pk=assessment_id)
    me, assignment = enter_assignment(request, review.assignment_id, STUDENTS)
    if not is_author(me, review.submission) or assignment.phase != assignment.Phase.RELEASED:
        raise Http404
    scale = {str(value): value for value in Rating.Helpfulness.values}
    ratings.rate(review, scale.get(request.POST.get("helpfulness", ""), 0))
    return redirect(f"{reverse('my-feedback', args=[assignment.pk])}#rating-{number_of(review.pk)}")
