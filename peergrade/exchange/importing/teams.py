"""Reviews of teams: find each team that a file names, and give it one piece of work."""

from collections.abc import Collection, Mapping

from peergrade.courses.actions.exchange import imported_teams
from peergrade.courses.actions.submissions.work_storage import Work
from peergrade.courses.models import Assignment, Course, Team, TeamSet
from peergrade.courses.queries.teams.membership import default_set, sizes_in
from peergrade.exchange.ids import team_key
from peergrade.exchange.importing import assignments, submissions
from peergrade.exchange.importing.people import Directory
from peergrade.exchange.importing.report import Report
from peergrade.exchange.models import Change
from peergrade.exchange.problems import counted, listed
from peergrade.exchange.reviews import Reviews


def team_keys(course: Course) -> frozenset[str]:
    return frozenset(map(team_key, Team.objects.filter(team_set__course=course).values_list("name", flat=True)))


def of_reviewers(directory: Directory, reviews: Reviews) -> dict[str, str]:
    """The name of each reviewer's own team, where the course knows it."""
    existing = assignments.by_name(directory.course)
    sets = (existing[name].team_set for name in reviews.rubrics if name in existing)
    team_set = next(filter(None, sets), None) or default_set(directory.course)
    names = dict(team_set.memberships.values_list("enrolment", "team__name")) if team_set else {}
    found = {key: directory.find(key, reviews.names.get(key, "")) for key in reviews.scores.reviewer.values}
    return {key: names[pk] for key, pk in found.items() if pk in names}


def can_be_team_work(assignment: Assignment) -> bool:
    return bool(assignment.team_set_id) or not assignment.submissions.filter(is_sample=False).exists()


def find_or_add_work(
    change: Change, keys: Collection[str], own_teams: Mapping[int, str], report: Report
) -> tuple[dict[str, int], bool]:
    """As `submissions.find_or_add`. `own_teams` has the team that each reviewer says they are in."""
    record, assignment = change.source, change.assignment
    team_set = imported_teams.make_team_work(record.journal, record.actor, assignment)
    held = _find(team_set, keys)
    # A team goes by the course's name for it, or else by the file's.
    names = {team_key(key): key for key in keys} | {team_key(team.name): team.name for team in team_set.teams.all()}
    teamless = record.course.enrolments.exclude(memberships__team_set=team_set).in_bulk(list(own_teams))
    said = {who: names.get(team_key(own_teams[pk])) for pk, who in teamless.items() if not who.is_staff}
    if joining := {who: name for who, name in said.items() if name}:
        imported_teams.place(record.journal, record.actor, team_set, joining)
        report.notes.append(f"Put into the team that they gave as their own: {counted(len(joining), 'student')}.")
    imported_teams.add_teams(record.journal, team_set, sorted(set(keys) - set(_find(team_set, keys))))
    teams = _find(team_set, keys)
    report.counts["new_teams"] += len(teams) - len(held)
    sizes = sizes_in(team_set)
    if empty := sorted(team.name for team in teams.values() if not sizes[team.pk]):
        report.notes.append(
            f"Nobody is in these teams, so their grades go to no student: {listed(empty)}. "
            "Import a class list with a Team column before this file, or name each work's authors afterwards."
        )
    work = dict(assignment.submissions.exclude(team=None).values_list("team", "pk"))
    new = sorted(key for key in keys if teams[key].pk not in work)
    ids = submissions.store(change, new, [Work(external_id=key, team_id=teams[key].pk) for key in new]).ids
    found = {key: work[team.pk] for key, team in teams.items() if team.pk in work}
    return found | dict(zip(new, ids, strict=True)), bool(new or joining)


def _find(team_set: TeamSet, keys: Collection[str]) -> dict[str, Team]:
    teams = list(team_set.teams.all())
    exact, alike = {team.name.casefold(): team for team in teams}, {team_key(team.name): team for team in teams}
    return {key: team for key in keys if (team := exact.get(key.casefold()) or alike.get(team_key(key)))}
