"""Teams that a file names, and taking them out again."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from django.db.models import F, QuerySet

from mechanisms.bulk import batches
from peergrade.courses.actions.exchange.journal import Journal
from peergrade.courses.actions.exchange.removal import remove_unused
from peergrade.courses.actions.teams import crediting, forming
from peergrade.courses.models import Assignment, Authorship, Enrolment, Membership, Team, TeamSet


@contextmanager
def moving(journal: Journal) -> Iterator[None]:
    """Note the teams that the block makes, and whom it puts into which."""
    places = _memberships(journal).values_list("pk", "team_set", "enrolment", "team")
    before = {(team_set, who): {"id": pk, "team_id": team} for pk, team_set, who, team in places.all()}
    # Before reviewing, shares follow the teams back by themselves.
    shares = _shares(journal).filter(assignment__phase__in=(Assignment.Phase.REVIEWING, Assignment.Phase.CLOSED))
    sharers = set(shares.values_list("assignment", "enrolment"))
    with _watching(journal), _leaving_unedited(journal):
        yield
    # So does one that replaced another, for as long as it may.
    held = shares.values_list("pk", "assignment", "enrolment", "submission")
    new = [(pk, None, {"submission_id": work}) for pk, task, who, work in held if (task, who) not in sharers]
    journal.note(Authorship, new)
    now = ((pk, before.get((team_set, who), {"team_id": None}), team) for pk, team_set, who, team in places.all())
    journal.note(Membership, [(pk, old, {"team_id": new}) for pk, old, new in now if old["team_id"] != new])


def place(journal: Journal, actor: Enrolment | None, team_set: TeamSet, names: Mapping[Enrolment, str]) -> None:
    with moving(journal):
        forming.place(team_set, actor, names)


def make_team_work(journal: Journal, actor: Enrolment | None, assignment: Assignment) -> TeamSet:
    """An assignment with no teams of its own takes the course's first set."""
    if assignment.team_set is None:
        with _watching(journal), journal.watching(Assignment.objects.filter(pk=assignment.pk), "team_set_id"):
            assignment.team_set = forming.ensure_default_set(journal.course, actor)
            assignment.save(update_fields=["team_set", "updated_at"])
    return assignment.team_set


def add_teams(journal: Journal, team_set: TeamSet, names: Collection[str]) -> None:
    """With no members."""
    with _watching(journal):
        Team.objects.bulk_create([Team(team_set=team_set, name=forming.clean_team_name(name)) for name in names], 500)


def put_back(journal: Journal, actor: Enrolment | None) -> None:
    """Whoever is still in the team that the import gave them goes back to the one that they had, if any."""
    memberships = _memberships(journal)
    journal.put_back(_teams(journal))
    if not (earlier := journal.earlier(memberships)):
        return
    names = dict(_teams(journal).values_list("pk", "name"))
    moves: dict[TeamSet, dict[Enrolment, str]] = defaultdict(dict)
    places = memberships.select_related("team_set", "enrolment").in_bulk(list(earlier))
    for pk, held in places.items():
        if not held.enrolment.is_staff:
            moves[held.team_set][held.enrolment] = names.get(earlier[pk].get("team_id") or 0, "")
    for share in _shares(journal).select_related("assignment").in_bulk(journal.added(_shares(journal))).values():
        if share.assignment.team_set and share.enrolment in moves.get(share.assignment.team_set, ()):
            crediting.take_back_share(share)
    with _leaving_unedited(journal):
        for team_set, own in moves.items():
            forming.place(team_set, actor, own)
    # A move makes a new row, and an earlier import's journal knows the old one by its id.
    for pk, held in places.items():
        if old_id := earlier[pk].get("id"):
            Membership.objects.filter(team_set=held.team_set, enrolment=held.enrolment).update(id=old_id)


def remove_added(journal: Journal) -> None:
    """After the work and the members have gone. A team or a set that has since been put to use stays."""
    for rows in (_teams(journal), journal.course.team_sets.all()):
        for batch in batches(journal.added(rows)):
            remove_unused(rows.model.objects.filter(pk__in=batch))


def _memberships(journal: Journal) -> QuerySet[Membership]:
    return Membership.objects.filter(team_set__course=journal.course)


def _shares(journal: Journal) -> QuerySet[Authorship]:
    return Authorship.objects.filter(assignment__team_set__course=journal.course, assignment__imported=False)


def _teams(journal: Journal) -> QuerySet[Team]:
    return Team.objects.filter(team_set__course=journal.course)


@contextmanager
def _watching(journal: Journal) -> Iterator[None]:
    with journal.watching(journal.course.team_sets.all()), journal.watching(_teams(journal)):
        yield


@contextmanager
def _leaving_unedited(journal: Journal) -> Iterator[None]:
    """Undo removes those whom the import enrolled unless they were edited, and its own moves are no edit."""
    enrolments = journal.course.enrolments
    unedited = list(enrolments.filter(created_at=journal.stamp, updated_at=journal.stamp).values_list("pk", flat=True))
    yield
    for batch in batches(unedited):
        enrolments.filter(pk__in=batch).update(updated_at=F("created_at"))
