"""Sections with class lists, teams, erasure and an upgrade from labels."""

import importlib

from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from peergrade.courses.actions.assignments import phases
from peergrade.courses.actions.people.erasing import erase
from peergrade.courses.actions.submissions.handing_in import submit
from peergrade.courses.actions.submissions.work_storage import Work, store_work
from peergrade.courses.actions.teams import forming
from peergrade.courses.models import Enrolment
from peergrade.courses.queries.teams.membership import members_of
from peergrade.operations.recompute import Recomputer
from tests.support import builders
from tests.support.api import Api
from tests.support.flow import close_and_release, finish, in_review, live
from tests.support.teams import given, grades_of, received, team_project


def test_a_class_list_that_names_a_student_twice_gives_both_sections(course, instructor):
    rows = b"Name,Email,Section\nStudent 01,s1@example.edu,Lecture\nStudent 01,s1@example.edu,Studio\n"
    file = SimpleUploadedFile("class.csv", rows + b"Student 02,s2@example.edu,Lecture\n")
    Api(instructor).upload(f"courses/{course.pk}/imports/", file=file, kind="roster")
    student = course.enrolments.get(email="s1@example.edu")
    assert (student.section, student.review_section.name) == ("Lecture; Studio", "Studio")


def test_each_stored_label_becomes_one_section_of_its_own_course(course, students, outsider):
    Enrolment.objects.filter(pk__in=[students[0].pk, students[1].pk, outsider.pk]).update(section="Mon; 10:00, room 4")
    importlib.import_module("peergrade.courses.migrations.0003_sections_from_labels").make_sections(apps, None)
    section = course.sections.get()
    assert section.name == "Mon; 10:00, room 4"
    assert set(section.members.all()) == set(course.enrolments.filter(review_section=section)) == set(students[:2])


def test_a_team_that_spans_sections_reviews_where_most_of_it_is(course, students, sectioned):
    team_set = forming.ensure_default_set(course, None)
    names = {student: f"Team {n // 2}" for n, student in enumerate(students[:16])} | {students[16]: "Team 0"}
    forming.place(team_set, None, names)
    options = {"phase": "submitting", "reviews_per_student": 2, "within_sections": True, "team_set": team_set}
    assignment = builders.make_assignment(course, **options)
    store_work(assignment, [Work(team_id=team.pk, text="Our report.") for team in team_set.teams.all()])
    phases.move_to(assignment, None, "reviewing")
    read = live(assignment, reviewer=students[16]).values_list("submission__team__name", flat=True)
    assert len(read) == 2
    assert set(read) < {"Team 1", "Team 2", "Team 3"}
    assert live(assignment).count() == 34


def test_random_teams_stay_within_sections_and_so_do_their_reviews(course, instructor, students, sectioned):
    team_set = forming.ensure_default_set(course, None)
    forming.place(team_set, None, {students[8]: "Owls"})
    project = team_project(team_set, [], "submitting", reviews_per_student=2, within_sections=True)
    Api(instructor).post(f"courses/{course.pk}/team-sets/", name=team_set.name, random_size=2)
    section_of = {one.pk: name for name, group in sectioned.items() for one in group}
    teams = [list(members_of(team)) for team in team_set.teams.all()]
    assert [len(team) for team in teams] == [2] * 10
    assert all(section_of[first.pk] == section_of[second.pk] for first, second in teams)

    late, *punctual = teams
    for team in punctual:
        submit(project, team[0], "Our report.")
    phases.move_to(project, None, "reviewing")
    submit(project, late[1], "Our late report.")
    read = live(project).values_list("reviewer", "submission__authors")
    assert all(reviewer != author and section_of[reviewer] == section_of[author] for reviewer, author in read)
    # The smallest section has only one other team to review.
    assert [given(project)[one.pk] for one in students] == [2] * 16 + [1] * 4
    assert received(project) == [2] * 2 + [4] * 8
    finish(live(project))
    close_and_release(project)
    assert None not in grades_of(project, students)
    paid = project.sheets.get(stage="released").marks.exclude(payment=None).values_list("enrolment", flat=True)
    assert set(paid) == {one.pk for one in students[:16]}
    assert not any(map(Recomputer().differences, course.sheets.filter(stage="released")))


def test_the_page_offers_to_keep_random_teams_within_sections(course, teacher, sectioned):
    team_set = forming.ensure_default_set(course, None)
    teacher.post(reverse("team-set", args=[team_set.pk]), {"do": "random", "size": 5, "within_sections": "on"})
    teams = [[one.section for one in members_of(team)] for team in team_set.teams.all()]
    assert [(len(team), len(set(team))) for team in teams] == [(4, 1)] * 5


def test_erasure_takes_a_student_out_of_their_sections_and_results_still_recompute(course, students, sectioned):
    assignment = in_review(course, students, within_sections=True)
    finish(live(assignment))
    close_and_release(assignment)
    erase(students[0], None)
    erased = Enrolment.objects.get(pk=students[0].pk)
    assert (erased.section, erased.review_section, erased.sections.count()) == ("", None, 0)
    assert not any(map(Recomputer().differences, course.sheets.filter(stage="released")))
