"""Who is in a course."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from peergrade.accounts.emails import site_link
from peergrade.courses.access import INSTRUCTORS, STAFF, about_person
from peergrade.courses.actions.people import invitations, person_details, roster
from peergrade.courses.actions.sections.membership import choose_review_section
from peergrade.courses.errors import Refused
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.people.class_list import GROUPS, group_sizes, people_in, people_to_invite
from peergrade.courses.queries.people.namesakes import name_for_staff
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course, paginate, show
from peergrade.web.people.forms import AddPeopleForm, LinkForm, PersonForm
from peergrade.web.tables import ordered, scope_of, searched
from peergrade.web.templatetags.ui import count_of

NOTES_SHOWN = 5
COLUMNS = {"name": ("sort_name",), "email": ("sort_email",), "section": ("sort_section", "sort_name")}


def listing(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, STAFF)
    group = request.GET["show"] if request.GET.get("show") in GROUPS else "students"
    counts, is_search = group_sizes(scope_of(request).narrow(me.course.enrolments.all())), bool(request.GET.get("q"))
    # A search looks through everyone, since whoever searches may not know the person's group.
    rows = searched(request, people_in(me.course, None if is_search else group))
    rows, sort = ordered(request, rows, COLUMNS, "name")
    return show(
        request,
        "people/people.html",
        me,
        tab="people",
        page=paginate(request, rows, count=None if is_search else counts[f"n_{group}"]),
        sort=sort,
        group=group,
        groups=[(key, label, counts[f"n_{key}"]) for key, (label, _) in GROUPS.items()],
        counts=counts,
        uninvited=counts["uninvited"],
        join_link=site_link("join", me.course.join_code) if me.course.join_code else "",
    )


def add(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    form = AddPeopleForm(request.POST or None, initial={name: request.GET.get(name) for name in ("role", "section")})
    if form.is_valid():
        options = {name: form.cleaned_data[name] for name in ("invite", "add_sections")}
        try:
            outcome = roster.upsert_people(me.course, me, form.listed(), **options)
        except Refused as refusal:
            form.add_error("people", refusal.message)
        else:
            _report(request, outcome)
            group = "" if form.cleaned_data["role"] == Enrolment.Role.STUDENT else "?show=staff"
            return redirect(reverse("people", args=[course_id]) + group)
    return show(request, "people/people_add.html", me, tab="people", form=form)


def _report(request: HttpRequest, outcome: roster.Outcome) -> None:
    news = [
        (outcome.created, f"Added {count_of(outcome.created, 'person,people')}."),
        (outcome.updated, f"Updated {count_of(outcome.updated, 'person,people')}."),
        (outcome.merged, f"Merged {count_of(outcome.merged, 'imported reviewer')} with the class list."),
        (outcome.invited, f"Sending {count_of(outcome.invited, 'invitation')}."),
    ]
    messages.success(request, " ".join(text for count, text in news if count) or "They were all here already.")
    if outcome.notes:
        more = len(outcome.notes) - NOTES_SHOWN
        messages.warning(request, " ".join(outcome.notes[:NOTES_SHOWN]) + (f" And {more:,} more." if more > 0 else ""))


@require_POST
def invite_all(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    _invite(request, me, list(scope_of(request).narrow(people_to_invite(me.course, again="again" in request.POST))))
    return redirect("people", course_id)


@require_POST
def invite_one(request: HttpRequest, enrolment_id: int) -> HttpResponse:
    me, person = about_person(request.user, enrolment_id, INSTRUCTORS)
    _invite(request, me, [person])
    return redirect("person", person.pk)


def _invite(request: HttpRequest, me: Enrolment, chosen: list[Enrolment]) -> None:
    if sent := invitations.invite(me.course, chosen):
        messages.success(request, f"Sending {count_of(sent, 'invitation')}.")
    else:
        messages.warning(request, "Nothing was sent. Nobody is invited twice within ten minutes.")


def edit(request: HttpRequest, enrolment_id: int) -> HttpResponse:
    me, person = about_person(request.user, enrolment_id, INSTRUCTORS)
    linking = "who" in request.POST
    form = PersonForm(person, None if linking else request.POST or None)
    link_form = LinkForm(request.POST if linking else None)
    if link_form.is_valid():
        with refusals(link_form):
            linked = person_details.link(person, me, link_form.cleaned_data["who"])
            messages.success(
                request, f"Linked. {name_for_staff(me, linked)} will see these reviews and marks as their own."
            )
            return redirect("person", linked.pk)
    if form.is_valid():
        with refusals(form), transaction.atomic():
            saved = person_details.edit_person(person, me, form.details())
            if "review_section" in form.changed_data:
                choose_review_section(saved, me, form.cleaned_data["review_section"])
            messages.success(request, "Saved.")
            stepped_down = saved == me and not saved.is_instructor
            return redirect("course", me.course_id) if stepped_down else redirect("person", saved.pk)
    return show(request, "people/person.html", me, tab="people", person=person, form=form, link_form=link_form)


@require_POST
def drop(request: HttpRequest, enrolment_id: int) -> HttpResponse:
    me, person = about_person(request.user, enrolment_id, INSTRUCTORS)
    roster.drop(person, me)
    messages.success(request, f"{name_for_staff(me, person)} is dropped from {me.course}.")
    return redirect("home") if person == me else redirect("person", person.pk)


@require_POST
def restore(request: HttpRequest, enrolment_id: int) -> HttpResponse:
    me, person = about_person(request.user, enrolment_id, INSTRUCTORS)
    roster.restore(person, me)
    messages.success(request, f"{name_for_staff(me, person)} is back in the course.")
    return redirect("person", person.pk)
