"""Making one person of two enrolments: one from the class list, and one that an imported file named by id."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from django.db import IntegrityError
from django.db.models import ForeignObjectRel, ManyToOneRel
from django.utils import timezone

from mechanisms.bulk import batches
from peergrade.courses.actions.exchange.journal import follow_merges
from peergrade.courses.actions.marks.scoring import note_change
from peergrade.courses.actions.marks.sheets import request_refresh, show_override
from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.talks.merging import BLANK_RATING, drop_spare_ratings
from peergrade.courses.errors import Refused
from peergrade.courses.models import (
    Assessment,
    AuditEntry,
    Authorship,
    Course,
    Enrolment,
    Extension,
    MarkRow,
    MarkSheet,
    Membership,
    Override,
    SectionMember,
)
from peergrade.courses.signals import students_changed

ByPerson = defaultdict[int, set[int]]


def _by_person(pairs: Iterable[tuple[int, int]]) -> ByPerson:
    found: ByPerson = defaultdict(set)
    for person, other in pairs:
        found[person].add(other)
    return found


def merge(known: Enrolment, unlinked: Enrolment, actor: Enrolment | None) -> Enrolment:
    """Returns the enrolment that stays. The caller holds the course's lock."""
    return merge_pairs(known.course, [(known, unlinked)], actor)[0]


def merge_pairs(
    course: Course, pairs: Iterable[tuple[Enrolment, Enrolment]], actor: Enrolment | None
) -> list[Enrolment]:
    merger = Merger(course)
    kept = [merger.plan(known, unlinked) for known, unlinked in pairs]
    merger.carry_out(actor)
    for person in kept:
        person.save()
    return kept


class Merger:
    """Plans merges one by one, then carries them all out. The caller holds the course's lock."""

    def __init__(self, course: Course) -> None:
        self.course = course
        # The id of each enrolment that goes, and the one that takes its place.
        self.kept_for: dict[int, Enrolment] = {}
        self._to_rescore: set[int] = set()

    def plan(self, known: Enrolment, unlinked: Enrolment) -> Enrolment:
        """The enrolment that stays, given both records' details but not yet saved."""
        self._check(known, unlinked)
        # Runs name reviewers by enrolment, so the record with marks stays, and they need no rescoring.
        kept, gone = sorted((known, unlinked), key=self._claim_to_stay, reverse=True)
        ids = [known.external_id, *known.other_ids, unlinked.external_id, *unlinked.other_ids]
        kept.external_id, *kept.other_ids = list(dict.fromkeys(filter(None, ids))) or [""]
        for field in ("user_id", "email", "name", "lms_id", "login", "invited_at"):
            setattr(kept, field, getattr(known, field) or getattr(unlinked, field))
        # When they joined decides which assignments they can have skipped. A file's date says nothing of that.
        kept.dropped, kept.created_at = known.dropped, known.created_at
        self._to_rescore |= self._reviewed[gone.pk]
        for facts in (self._reviewed, self._submitted, self._released, self._reviewers_of):
            facts[kept.pk] |= facts[gone.pk]
        self.kept_for[gone.pk] = kept
        return kept

    def survivor(self, person: Enrolment) -> Enrolment:
        while person.pk in self.kept_for:
            person = self.kept_for[person.pk]
        return person

    def carry_out(self, actor: Enrolment | None) -> None:
        """Move everything over and delete the spare records. The caller then saves those that stay."""
        if not self.kept_for:
            return
        self._join_sections()
        self._keep_one_team()
        survivor_of = {gone: self.survivor(kept).pk for gone, kept in self.kept_for.items()}
        drop_spare_ratings(self.course, survivor_of | {pk: pk for pk in survivor_of.values()})
        for batch in batches(list(self.kept_for)):
            for relation in Enrolment._meta.get_fields(include_hidden=True):
                # Mark rows are made again from the reviews.
                if isinstance(relation, ManyToOneRel) and relation.related_model is not MarkRow:
                    self._move(relation, batch)
            Enrolment.objects.filter(pk__in=batch).delete()
        self._show_overrides()
        follow_merges(self.course, survivor_of)
        summary = "Merged a reviewer from an imported file with this student."
        AuditEntry.objects.bulk_create(
            AuditEntry(course=self.course, actor=actor, student=self.survivor(kept), action="merged", summary=summary)
            for kept in self.kept_for.values()
        )
        for assignment in self.course.assignments.filter(pk__in=self._to_rescore):
            note_change(assignment)
        request_refresh(self.course)
        students_changed.send(Enrolment, course=self.course)

    def _move(self, relation: ForeignObjectRel, gone: Sequence[int]) -> None:
        model, field = relation.field.model, relation.field.name
        stamp = {"updated_at": timezone.now()} if hasattr(model, "updated_at") else {}
        rows = model._base_manager.filter(**{f"{field}__in": gone})
        for pk in set(rows.values_list(field, flat=True)):
            kept = self.survivor(self.kept_for[pk])
            try:
                model._base_manager.filter(**{field: pk}).update(**{field: kept.pk}, **stamp)
            except IntegrityError as error:
                what = model._meta.verbose_name
                raise Refused(f"Both records of {kept} have their own {what}. Remove one first.") from error

    def _keep_one_team(self) -> None:
        """Where both records have a team in one set, that of the record which stays wins."""
        places = Membership.objects.filter(team_set__course=self.course)
        rows = sorted(places.values_list("pk", "team_set", "enrolment"), key=lambda row: row[2] in self.kept_for)
        taken = set()
        for pk, team_set, person in rows:
            place = (team_set, self.survivor(self.kept_for[person]).pk if person in self.kept_for else person)
            if place in taken:
                places.filter(pk=pk).delete()
            taken.add(place)

    def _join_sections(self) -> None:
        """The record that stays is in the sections of both."""
        wanted: dict[Enrolment, list[str]] = {}
        for batch in batches(list(self.kept_for)):
            theirs = SectionMember.objects.filter(enrolment__in=batch)
            for pk, name in theirs.values_list("enrolment", "section__name"):
                wanted.setdefault(self.survivor(self.kept_for[pk]), []).append(name)
            theirs.delete()
            shared = Extension.objects.filter(enrolment__in=batch).from_sections()
            shared.exclude(pk__in=shared.personal()).delete()
        set_sections(self.course, None, wanted, add=True)

    def _show_overrides(self) -> None:
        kept = {person.pk for person in self.kept_for.values()}
        live = self.course.sheets.exclude(stage=MarkSheet.Stage.SUPERSEDED)
        for override in Override.objects.filter(enrolment__course=self.course):
            for sheet in live.filter(assignment=override.assignment_id) if override.enrolment_id in kept else ():
                show_override(sheet, override)

    def _claim_to_stay(self, person: Enrolment) -> tuple[bool, int]:
        return bool(self._released[person.pk]), len(self._reviewed[person.pk])

    def _check(self, known: Enrolment, unlinked: Enrolment) -> None:
        one, other = known.pk, unlinked.pk
        if known.is_staff or unlinked.is_staff:
            why = "staff cannot take over a student's reviews"
        elif both := self._submitted[one] & self._submitted[other]:
            why = f"each has a submission in {self._title(both)}, so they look like two people"
        elif both := self._reviewed[one] & self._reviewed[other]:
            why = f"each has reviews in {self._title(both)}, so they look like two people"
        elif one in self._reviewers_of[other] or other in self._reviewers_of[one]:
            why = "one reviewed the other's work, so they look like two people"
        elif self._released[one] and self._released[other]:
            title = self._title(self._released[other])
            why = f"each has a released mark. Take back the release of {title}, link them, then release again"
        else:
            return
        raise Refused(f"{unlinked.key} cannot be merged with {known.email or known}: {why}.", "email")

    def _title(self, assignments: set[int]) -> str:
        return f"“{self.course.assignments.get(pk=min(assignments))}”"

    def _peer_reviews(self, *fields: str) -> ByPerson:
        reviews = Assessment.objects.filter(assignment__course=self.course, kind=Assessment.Kind.PEER)
        return _by_person(reviews.exclude(BLANK_RATING).values_list(*fields).distinct())

    @cached_property
    def _reviewed(self) -> ByPerson:
        return self._peer_reviews("reviewer", "assignment")

    @cached_property
    def _reviewers_of(self) -> ByPerson:
        return self._peer_reviews("submission__authors", "reviewer")

    @cached_property
    def _submitted(self) -> ByPerson:
        return _by_person(
            Authorship.objects.filter(assignment__course=self.course).values_list("enrolment", "assignment")
        )

    @cached_property
    def _released(self) -> ByPerson:
        rows = MarkRow.objects.filter(
            sheet__course=self.course, sheet__stage=MarkSheet.Stage.RELEASED, sheet__assignment__isnull=False
        )
        return _by_person(rows.values_list("enrolment", "sheet__assignment"))
