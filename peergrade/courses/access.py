"""Who may see and do what, for pages, the API and LTI alike. Missing and forbidden both raise Http404."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser
from django.db.models import Exists, F, FilteredRelation, Model, OuterRef, Q, QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404

from mechanisms.prepared import Given, Prepared
from peergrade.courses.models import Assessment, Assignment, Attachment, Enrolment, Section, Submission
from peergrade.courses.queries.assignments.deadlines import phase_now
from peergrade.courses.queries.sections.concealing import conceal_others
from peergrade.courses.queries.sections.narrowing import Rows, in_section, is_about_people, within_sections

Visitor = AbstractBaseUser | AnonymousUser
Roles = Collection[str]

# Assistants look after reviewing, and see everything unless limited to their sections. Only instructors set a course
# up, change how it is scored, override or release.
LIMITED_ASSISTANT = "limited-assistant"
INSTRUCTORS: Roles = (Enrolment.Role.INSTRUCTOR,)
# For what acts on the whole class, or shows it in a form that cannot be narrowed.
UNLIMITED_STAFF: Roles = (Enrolment.Role.INSTRUCTOR, Enrolment.Role.ASSISTANT)
STAFF: Roles = (*UNLIMITED_STAFF, LIMITED_ASSISTANT)
STUDENTS: Roles = (Enrolment.Role.STUDENT,)
EVERYONE: Roles = (*STAFF, *STUDENTS)

# A value in an address is the id of the model that it is named after, or of one of these.
_OTHER_NAMES = {"report": "commentreport", "file": "submissionfile"}


@dataclass(frozen=True)
class Scope:
    """Which rows a list shows: those that its viewer may see, and of those the ones in a chosen section."""

    viewer: Enrolment | None = None
    section: int | None = None

    @property
    def is_whole(self) -> bool:
        return self.section is None and not (self.viewer and self.viewer.is_limited)

    def narrow(self, rows: Rows) -> Rows:
        if self.is_whole or not is_about_people(rows.model):
            return rows
        if self.viewer and self.viewer.is_limited:
            rows = within_sections(rows, sections_for(self.viewer))
        return rows if self.section is None else in_section(rows, self.section)

    def known_people(self, course_id: int) -> set[int] | None:
        """Those whom the viewer may see by name, whichever section was chosen. None: everyone."""
        if not (self.viewer and self.viewer.is_limited):
            return None
        return set(visible(self.viewer, Enrolment.objects.filter(course=course_id)).values_list("pk", flat=True))

    def conceal(self, rows: Iterable[Model]) -> None:
        """For rows about to be shown, which may point at students whom the viewer may not see."""
        if self.viewer and self.viewer.is_limited:
            conceal_others(rows, sections_for(self.viewer))


WHOLE_CLASS = Scope()


def visible(me: Enrolment | None, rows: Rows) -> Rows:
    """All of the rows, except that a limited assistant gets none about another section's students."""
    return Scope(me).narrow(rows)


def sections_for(me: Enrolment) -> QuerySet[Section]:
    return me.sections.all() if me.is_limited else me.course.sections.all()


def staff_who_see(row: Model, course_id: int) -> list[Enrolment]:
    """For deciding whom to email about it."""
    staff = Enrolment.objects.filter(course=course_id, role__in=STAFF, dropped=False)
    itself = type(row)._base_manager.filter(pk=row.pk)
    return [one for one in staff if not one.is_limited or visible(one, itself).exists()]


def check_address(me: Enrolment, values: Mapping[str, Any]) -> None:
    """A limited assistant finds nothing at an address that names a row about another section's students."""
    if not me.is_limited:
        return
    models = {model._meta.model_name: model for model in apps.get_app_config("courses").get_models()}
    for key, pk in values.items():
        name = key.removesuffix("_id")
        model = models.get(_OTHER_NAMES.get(name, name.replace("_", "")))
        if model and is_about_people(model) and not visible(me, model._base_manager.filter(pk=pk)).exists():
            raise Http404


def has_role(me: Enrolment, roles: Roles) -> bool:
    return (LIMITED_ASSISTANT if me.is_limited else me.role) in roles


def current_enrolments(user: int | Given) -> QuerySet[Enrolment]:
    return Enrolment.objects.filter(user=user, dropped=False).select_related("course")


def enrolments_of(user: Visitor, roles: Roles = EVERYONE) -> QuerySet[Enrolment]:
    if user.pk is None:
        return Enrolment.objects.none()
    mine = current_enrolments(user.pk).filter(role__in=roles)
    return mine if LIMITED_ASSISTANT in roles else mine.exclude(role=Enrolment.Role.ASSISTANT, sections_only=True)


def in_course(user: Visitor, course_id: int, roles: Roles) -> Enrolment:
    """The visitor's own enrolment, with its course."""
    return _with_role(_enrolment_in.one(user.pk, course_id), roles)


def in_assignment(user: Visitor, assignment_id: int, roles: Roles) -> tuple[Enrolment, Assignment]:
    if (assignment := _assignment_seen_by.one(user.pk, assignment_id)) is None:
        raise Http404
    me = _with_role(vars(assignment).pop("visitor", None), roles)
    me.course = assignment.course
    return me, _if_shown_to(me, assignment)


def in_review(user: Visitor, review_id: int) -> tuple[Enrolment, Assignment, Assessment]:
    """A review belongs to its reviewer alone."""
    if (review := _review_by.one(user.pk, review_id)) is None:
        raise Http404
    me = _with_role(review.reviewer, STUDENTS)
    me.course = review.assignment.course
    vars(review.assignment)["has_attachments"] = vars(review)["has_attachments"]
    return me, _if_shown_to(me, review.assignment), review


def about_person(user: Visitor, enrolment_id: int, roles: Roles) -> tuple[Enrolment, Enrolment]:
    """The visitor's enrolment, and that of someone in the same course."""
    person = get_object_or_404(Enrolment, pk=enrolment_id)
    me = in_course(user, person.course_id, roles)
    check_address(me, {"enrolment_id": person.pk})
    person.course = me.course
    return me, person


def _with_role(me: Enrolment | None, roles: Roles) -> Enrolment:
    if me is None or me.dropped or not has_role(me, roles):
        raise Http404
    return me


def _if_shown_to(me: Enrolment, assignment: Assignment) -> Assignment:
    if phase_now(assignment) == Assignment.Phase.DRAFT and not me.is_staff:
        raise Http404
    return assignment


@Prepared
def _enrolment_in(user: Given, course: Given) -> QuerySet[Enrolment]:
    return current_enrolments(user).filter(course=course)


@Prepared
def _assignment_seen_by(user: Given, assignment: Given) -> QuerySet[Assignment]:
    visitor = FilteredRelation("course__enrolments", condition=Q(course__enrolments__user=user))
    found: QuerySet[Any] = Assignment.objects.filter(pk=assignment).annotate(visitor=visitor)
    # Most assignments have none of these, and their pages then need not ask.
    found = found.annotate(
        has_attachments=_has_attachments("pk"),
        has_next_round=Exists(Assignment.objects.filter(follows=assignment)),
        has_samples=Exists(Submission.objects.filter(assignment=assignment, is_sample=True)),
    )
    return found.select_related("course", "visitor")


@Prepared
def _review_by(user: Given, review: Given) -> QuerySet[Assessment]:
    theirs = Assessment.objects.filter(pk=review, reviewer__user=user, reviewer__course=F("assignment__course"))
    theirs = theirs.exclude(kind=Assessment.Kind.STAFF).annotate(has_attachments=_has_attachments("assignment"))
    return theirs.select_related("reviewer", "assignment__course", "problem_report")


def _has_attachments(assignment: str) -> Exists:
    return Exists(Attachment.objects.filter(assignment=OuterRef(assignment)))
