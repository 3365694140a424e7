"""Staff's view of each member of the teams in one assignment: their contribution, factor and grade."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from peergrade.courses.access import INSTRUCTORS, STAFF, Scope
from peergrade.courses.actions.teams import contributing, crediting
from peergrade.courses.models import Submission
from peergrade.courses.queries.marks.scoring import scoring_status
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.courses.queries.submissions.authors import authors_of
from peergrade.courses.queries.teams import contributions, listing
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_assignment, paginate, show
from peergrade.web.tables import searched_work
from peergrade.web.teams.forms import AuthorForm, FactorsForm
from peergrade.web.templatetags.ui import count_of

TEAMS_A_PAGE = 20


def team_grades(request: HttpRequest, assignment_id: int) -> HttpResponse:
    """A POST saves the page's factors, or takes one team's suggested ones."""
    me, assignment = enter_assignment(request, assignment_id, INSTRUCTORS if request.method == "POST" else STAFF)
    page = paginate(request, searched_work(request, listing.rated_work(assignment), assignment), TEAMS_A_PAGE)
    known = Scope(me).known_people(me.course_id)
    teams = {piece: contributions.members_of_work(piece, known) for piece in page}
    form = FactorsForm(request.POST or None, [member.part for members in teams.values() for member in members])
    if form.is_valid():
        chosen = next(
            (members for piece, members in teams.items() if str(piece.pk) == request.POST.get("suggested")), []
        )
        suggested = {one.part.enrolment: one.suggested for one in chosen if one.suggested is not None}
        with refusals(form):
            changed = contributing.set_factors(assignment, me, form.factors() | suggested)
            messages.success(request, f"Changed {count_of(changed, 'factor')}. Students see it at the next release.")
            return redirect(request.get_full_path())
    scoring = scoring_status(assignment)
    grades = listing.grades_by_member(scoring.sheet, teams)
    return show(
        request,
        "teams/team_grades.html",
        me,
        assignment,
        tab="team-grades",
        page=page,
        teams=[
            (
                piece,
                [(one, form[f"factor-{one.part.enrolment_id}"], grades.get(one.part.enrolment_id)) for one in members],
            )
            for piece, members in teams.items()
        ],
        to_suggest={
            piece.pk
            for piece, members in teams.items()
            if any(one.suggested not in (None, one.part.factor) for one in members)
        },
        scoring=scoring,
        form=form,
        highest_suggested=contributions.HIGHEST_SUGGESTED,
    )


def authors(request: HttpRequest, submission_id: int) -> HttpResponse:
    work = get_object_or_404(Submission.objects.defer("text"), pk=submission_id, team__isnull=False)
    me, work.assignment = enter_assignment(request, work.assignment_id, INSTRUCTORS)
    people = list(authors_of(work))
    if leaver := next((one for one in people if str(one.pk) == request.POST.get("remove")), None):
        crediting.remove_author(work, leaver, me)
        messages.success(request, f"{name_for_staff(me, leaver)} no longer shares this grade.")
        return redirect("work-authors", work.pk)
    form = AuthorForm(me.course, request.POST if "student" in request.POST else None)
    if form.is_valid():
        with refusals(form):
            crediting.add_author(work, form.cleaned_data["student"], me)
            messages.success(request, f"{name_for_staff(me, form.cleaned_data['student'])} now shares this grade.")
            return redirect("work-authors", work.pk)
    return show(
        request,
        "teams/authors.html",
        me,
        work.assignment,
        tab="team-grades",
        submission=work,
        authors=people,
        why_fixed=crediting.why_authors_are_fixed(work.assignment),
        form=form,
    )
