"""Simulated students take a course through the product's own phases and allocation. The workers score it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from django.db import transaction
from django.utils import timezone

from mechanisms.core.arrays import Floats, Ints
from mechanisms.core.simulate import Role, World, report
from peergrade.accounts.models import OutgoingEmail, User
from peergrade.courses.actions.assignments import assignment_settings, phases, rescheduling
from peergrade.courses.actions.courses import course_settings
from peergrade.courses.actions.grades import calibrating
from peergrade.courses.actions.people import roster
from peergrade.courses.actions.people.roster_matching import Person
from peergrade.courses.actions.reviews import review_writing
from peergrade.courses.actions.reviews.review_batch import NO_EXTRAS, Batch, Written
from peergrade.courses.actions.reviews.review_plan import plan_batch
from peergrade.courses.actions.reviews.review_storage import store_reviews
from peergrade.courses.actions.rounds.adding import add_round
from peergrade.courses.actions.rubrics import rubric_editing
from peergrade.courses.actions.sections.section_dates import set_section_dates
from peergrade.courses.actions.submissions.work_files import count_words
from peergrade.courses.actions.submissions.work_storage import Work, store_work
from peergrade.courses.models import Assessment, Assignment, Enrolment, Rubric
from peergrade.courses.models.assignment import DueDates
from peergrade.courses.queries.grades.random_checks import drawn_work
from peergrade.courses.queries.marks.reports import scored_criteria
from peergrade.courses.queries.reviews.answers import Choice
from peergrade.courses.queries.teams.membership import members_of
from peergrade.courses.starter_rubrics import STARTERS
from peergrade.courses.starting_choices import STARTING_CHOICES
from peergrade.operations.demo import comments, talks, teams, writing
from peergrade.operations.demo.cast import COURSE_ID, SEED, STUDENTS, roles, same_draws, student_id

Phase = Assignment.Phase

# The last criterion gets top marks from nearly everyone, so the diagnostics have something to say.
WORLDS = (
    World([0.1, 0.25, 0.4, 0.25], 0.55),
    World([0.15, 0.3, 0.3, 0.25], 0.65),
    World([0.2, 0.3, 0.3, 0.2], 0.35),
    World([0.003, 0.007, 0.02, 0.97], 0.3),
)
# Topic, phase, and the days from today until work is due.
TERM = (
    ("recorded lectures", Phase.RELEASED, -48),
    ("open-book exams", Phase.RELEASED, -37),
    ("a reading week", Phase.RELEASED, -26),
    ("pass or fail grading", Phase.CLOSED, -15),
    ("a four-day timetable", Phase.REVIEWING, -3),
    ("free textbooks", Phase.SUBMITTING, 8),
    ("a later start to the day", Phase.DRAFT, 22),
)
# In these, reviews stay within sections and Section B has two more days.
IN_SECTIONS = ("pass or fail grading", "free textbooks")
INSTRUCTIONS = """Should our university adopt **{topic}**? Take a side in about 300 words.

- State your claim in the first paragraph.
- Support each main point with evidence.
- Answer the best objection that you can think of.
"""


@dataclass(frozen=True)
class Class:
    instructor: Enrolment
    students: list[Enrolment]
    role: Ints
    ability: Floats
    leniency: Floats
    rng: np.random.Generator


@transaction.atomic
@same_draws()
def build_course(user: User) -> None:
    last_email = OutgoingEmail.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    instructor = course_settings.create_course(user, "Academic Writing (simulated)", external_id=COURSE_ID)
    people = [
        Person(
            f"Student {n:02}",
            f"student{n:02}@example.edu",
            student_id(n),
            section=f"Section {'AB'[n % 2]}",
            team=teams.team_name(n),
        )
        for n in range(1, STUDENTS + 1)
    ]
    assistant = Person("Assistant", "assistant@example.edu", role=Enrolment.Role.ASSISTANT)
    tutor = Person("Tutor", "tutor@example.edu", section="Section A", role=assistant.role, sections_only=True)
    *students, _, _ = roster.upsert_people(instructor.course, instructor, [*people, assistant, tutor]).enrolments
    rng, role = np.random.default_rng(SEED), roles()
    group = Class(instructor, students, role, rng.normal(size=STUDENTS), rng.normal(0, 0.2, STUDENTS), rng)
    rubric = rubric_editing.save_rubric(instructor.course, instructor, STARTERS["essay"])
    for number, (topic, phase, days) in enumerate(TERM, 1):
        due = timezone.now().replace(hour=23, minute=59, second=0, microsecond=0) + timedelta(days=days)
        title = f"Essay {number}: {topic}" + " (in sections)" * (topic in IN_SECTIONS)
        _run_assignment(group, rubric, title, topic, phase, due)
    _run_team_project(group, rubric, timezone.now().replace(hour=23, minute=59, second=0, microsecond=0))
    talks.run_talks(instructor, students, role, rng)
    _run_revised_essay(group, rubric, timezone.now().replace(hour=23, minute=59, second=0, microsecond=0))
    OutgoingEmail.objects.filter(pk__gt=last_email).delete()


def _run_assignment(group: Class, rubric: Rubric, title: str, topic: str, phase: str, due: datetime) -> None:
    me, instructions = group.instructor, INSTRUCTIONS.format(topic=topic)
    assignment = assignment_settings.save_assignment(
        me.course, me, None, title=title, rubric=rubric, instructions=instructions, within_sections=topic in IN_SECTIONS
    )
    if phase != Phase.DRAFT:
        phases.move_to(assignment, me, Phase.SUBMITTING)
        quality = _hand_in(group, assignment, topic, due, is_open=phase == Phase.SUBMITTING)
    if phase not in (Phase.DRAFT, Phase.SUBMITTING):
        phases.move_to(assignment, me, Phase.REVIEWING)
        _review(group, assignment, quality, due, is_open=phase == Phase.REVIEWING)
    if phase in (Phase.CLOSED, Phase.RELEASED):
        phases.move_to(assignment, me, Phase.CLOSED)
        _spot_check(group, assignment, quality)
    rescheduling.backdate(
        assignment,
        opens_at=due - timedelta(days=10),
        submit_due=due,
        review_due=due + timedelta(days=7),
        # Already past, so beat releases it as soon as a worker has scored it.
        release_at=due + timedelta(days=9) if phase == Phase.RELEASED else None,
    )
    if topic in IN_SECTIONS:
        later = DueDates(due + timedelta(days=2), due + timedelta(days=9))
        set_section_dates(assignment, me.course.sections.get(name="Section B"), me, later)


def _run_team_project(group: Class, rubric: Rubric, today: datetime) -> None:
    """Closed, so that staff can weigh the teammates' ratings before they release it."""
    me, topic, due = group.instructor, "a car-free campus", today - timedelta(days=12)
    settings = {**STARTING_CHOICES["team"].settings, "team_set": me.course.team_sets.get(), "rubric": rubric}
    instructions = f"Write this with your team. {INSTRUCTIONS.format(topic=topic)}"
    assignment = assignment_settings.save_assignment(
        me.course, me, None, title=f"Team project: {topic}", instructions=instructions, **settings
    )
    phases.move_to(assignment, me, Phase.SUBMITTING)
    quality, work = np.zeros((STUDENTS, len(WORLDS))), []
    for team in me.course.team_sets.get().teams.all():
        members = [group.students.index(member) for member in members_of(team)]
        quality[members] = group.ability[members].mean() + 0.8 * group.rng.normal(size=len(WORLDS))
        text, at = writing.essay(topic, _deserved(quality[members[0]])), due - timedelta(hours=group.rng.uniform(1, 40))
        work.append(Work(team_id=team.pk, text=text, length=count_words(text), submitted_at=at))
    store_work(assignment, work)
    phases.move_to(assignment, me, Phase.REVIEWING)
    _review(group, assignment, quality, due, is_open=False)
    teams.rate_each_other(assignment, {group.students[n].pk for n in np.flatnonzero(group.role == Role.CONSTANT)})
    phases.move_to(assignment, me, Phase.CLOSED)
    rescheduling.backdate(
        assignment, opens_at=due - timedelta(days=21), submit_due=due, review_due=due + timedelta(days=7)
    )


def _run_revised_essay(group: Class, rubric: Rubric, today: datetime) -> None:
    """The revisions are in review. Student 02 has yet to revise, so that the page for it can be tried."""
    me, topic, due = group.instructor, "shorter terms", today - timedelta(days=20)
    settings = {"rubric": rubric, "instructions": INSTRUCTIONS.format(topic=topic), "feedback_only": True}
    draft = assignment_settings.save_assignment(me.course, me, None, title=f"Draft: {topic}", **settings)
    phases.move_to(draft, me, Phase.SUBMITTING)
    quality = _hand_in(group, draft, topic, due, is_open=False)
    phases.move_to(draft, me, Phase.REVIEWING)
    _review(group, draft, quality, due, is_open=False)
    phases.move_to(draft, me, Phase.CLOSED)
    revision = add_round(draft, me, title=f"Revision: {topic}")
    opened, reviewed, released, revised = (due + timedelta(days=days) for days in (-10, 7, 9, 18))
    rescheduling.backdate(draft, opens_at=opened, submit_due=due, review_due=reviewed, release_at=released)

    phases.move_to(revision, me, Phase.SUBMITTING)
    drafted, work = set(draft.submissions.values_list("author", flat=True)) - {group.students[1].pk}, []
    for n, student in enumerate(group.students):
        if student.pk in drafted:
            weakest = int(np.argmin(_deserved(quality[n])))
            quality[n, weakest] += 1.5
            text, at = writing.essay(topic, _deserved(quality[n])), revised - timedelta(hours=group.rng.uniform(1, 40))
            piece = Work(author_id=student.pk, text=text, length=count_words(text), submitted_at=at)
            work.append(piece | Work(change_note=writing.CHANGE_NOTES[weakest]))
    store_work(revision, work)
    phases.move_to(revision, me, Phase.REVIEWING)
    _review(group, revision, quality, revised, is_open=True)
    rescheduling.backdate(revision, opens_at=released, submit_due=revised, review_due=revised + timedelta(days=7))


def _hand_in(group: Class, assignment: Assignment, topic: str, due: datetime, *, is_open: bool) -> Floats:
    """Returns the quality of each student's work on each criterion."""
    rng = group.rng
    quality = 0.6 * group.ability[:, None] + 0.8 * rng.normal(size=(STUDENTS, len(WORLDS)))
    handed_in = rng.random(STUDENTS) < (0.4 if is_open else 0.98)
    handed_in[:2] = not is_open
    work = []
    for n in np.flatnonzero(handed_in):
        text = writing.essay(topic, _deserved(quality[n]))
        at = min(due, timezone.now()) - timedelta(hours=rng.uniform(1, 40))
        work.append(Work(author_id=group.students[n].pk, text=text, length=count_words(text), submitted_at=at))
    store_work(assignment, work)
    return quality


def _review(group: Class, assignment: Assignment, quality: Floats, due: datetime, *, is_open: bool) -> None:
    rng, number = group.rng, {student.pk: n for n, student in enumerate(group.students)}
    allotted = assignment.assessments.order_by("reviewer", "position")
    # A team's members share one quality, so any of them will do.
    author_of = dict(assignment.authorships.values_list("submission", "enrolment"))
    rows = [
        (pk, number[who], number[author_of[pk]], place)
        for pk, who, place in allotted.values_list("submission", "reviewer", "position")
    ]
    pks, reviewer, author, place = np.array(rows).T
    done = rng.random(len(pks)) < (0.75 if is_open else 0.98)
    # Leave the printed logins something to review.
    done[reviewer < 2] = (place[reviewer < 2] == place[reviewer < 2].min()) | (not is_open)
    pks, reviewer, author = pks[done], reviewer[done], author[done]
    role = group.role[reviewer]
    seen = (world.observe(quality[author, n], rng, leniency=group.leniency[reviewer]) for n, world in enumerate(WORLDS))
    chosen = np.column_stack([report(levels, role, rng) for levels in seen]).tolist()

    criteria = [(one.pk, [level.pk for level in one.levels.all()]) for one in scored_criteria(assignment)]
    comment_on = assignment.rubric.criteria.get(comment_only=True).pk
    answers = [
        {criterion: Choice(ids[level]) for (criterion, ids), level in zip(criteria, levels, strict=True)}
        | {comment_on: Choice(None, writing.advice(levels, is_lazy, rng))}
        for levels, is_lazy in zip(chosen, role != Role.HONEST, strict=True)
    ]
    praise = rng.choice(writing.PRAISE, len(pks)).tolist()
    extras = [NO_EXTRAS] * len(pks)
    # The printed logins get some comments on the work itself.
    for work in assignment.submissions.filter(authors__in=group.students[:2]).distinct():
        for turn, n in enumerate(np.flatnonzero((pks == work.pk) & (role == Role.HONEST))):
            extras[n] = comments.on_the_essay(work, scored_criteria(assignment), chosen[n], turn)
    reviewers = [group.students[n].pk for n in reviewer]
    batch = Batch.of(
        Assessment.Kind.PEER, list(zip(pks.tolist(), reviewers, map(Written, answers, praise, extras), strict=True))
    )
    store_reviews(plan_batch(assignment, batch), at=due + timedelta(days=1))


def _spot_check(group: Class, assignment: Assignment, quality: Floats) -> None:
    criteria = scored_criteria(assignment)
    calibrating.draw(assignment, group.instructor)
    for work in drawn_work(assignment).select_related("author").order_by("author"):
        deserved = _deserved(quality[group.students.index(work.author)]) if work.author else []
        answers = {one.pk: Choice(list(one.levels.all())[n].pk) for one, n in zip(criteria, deserved, strict=True)}
        review_writing.save_staff_grade(work, group.instructor, answers)


def _deserved(quality: Floats) -> list[int]:
    return [int(world.level_of(quality[n : n + 1])[0]) for n, world in enumerate(WORLDS)]
