"""What an LMS says about who is who, when it does not agree with itself."""

from itertools import product

import pytest
from django.urls import reverse

from peergrade.courses.actions.people.roster import RANK
from peergrade.courses.models import Enrolment
from peergrade.lti.actions.roles import hear
from peergrade.lti.claims import TEST_USER
from peergrade.lti.models import Member
from tests.lti.lms_server import ASSISTANT, LEARNER, TEACHER
from tests.lti.steps import lms_page, open_course, person, press, sync
from tests.support.jobs import work

QUESTION = "Which role should they have?"


def roles_seen(lms, link, sub):
    seen = set()
    for _ in range(2):
        lms.launch(sub)
        seen.add(person(sub).role)
        sync(link)
        seen.add(person(sub).role)
    return seen


def test_a_non_editing_teacher_is_a_student_until_an_instructor_chooses(moodle, client_of):
    moodle.add_person("tutor", TEACHER, non_editing=True)
    link = open_course(moodle, students=1)
    assert "Until an instructor chooses" in moodle.launch("tutor").text
    assert roles_seen(moodle, link, "tutor") == {"student"}
    assert "gives some people two roles" in moodle.launch("teacher").text
    assert QUESTION in lms_page(client_of, link)
    press(client_of, link, "lti-role", member=person("tutor").lti_member.pk, role="assistant")
    assert roles_seen(moodle, link, "tutor") == {"assistant"}
    assert QUESTION not in lms_page(client_of, link)


def test_a_non_editing_teacher_who_comes_before_the_list_is_not_demoted_by_it(moodle, client_of):
    link = open_course(moodle, students=1)
    moodle.add_person("tutor", TEACHER, non_editing=True)
    assert roles_seen(moodle, link, "tutor") == {"instructor"}
    assert QUESTION in lms_page(client_of, link)


def test_a_learner_who_helps_in_the_forum_stays_a_student(open_edx, client_of):
    link = open_course(open_edx, students=1)
    for sub in ("s1", "newcomer"):
        open_edx.add_person(sub, [*LEARNER, ASSISTANT[1]])
        assert roles_seen(open_edx, link, sub) == {"student"}
        assert client_of(person(sub)).get(reverse("people", args=[link.course_id])).status_code == 404
    assert QUESTION in lms_page(client_of, link)


def test_a_real_change_of_role_is_followed_and_a_teachers_preview_is_not(moodle):
    link = open_course(moodle, students=1)
    moodle.add_person("s1", TEACHER)
    moodle.launch("s1")
    work()
    assert person("s1").role == "instructor"
    moodle.launch("s1")
    moodle.claims = {"https://purl.imsglobal.org/spec/lti/claim/roles": LEARNER}
    assert roles_seen(moodle, link, "s1") == {"instructor"}
    moodle.claims = {}
    moodle.launch("s1")
    moodle.add_person("s1", LEARNER)
    sync(link)
    assert person("s1").role == "student"


def test_a_teacher_who_left_comes_back_with_the_new_role(moodle):
    moodle.add_person("other", TEACHER)
    link = open_course(moodle, students=1)
    del moodle.people["other"]
    sync(link)
    moodle.add_person("other", LEARNER)
    moodle.launch("other")
    assert (person("other").role, person("other").dropped) == ("student", False)


def test_no_steady_pair_of_signals_raises_a_role_in_conflict_or_moves_one_twice():
    signals = [[role] for role in RANK] + [["student", "assistant"], ["student", "instructor"]]
    for start, launch, listed, order in product(RANK, signals, signals, product([True, False], repeat=4)):
        member = Member(role=start, launch_roles=launch, listed_roles=listed)
        roles = []
        for is_list in order:
            hear(member, listed if is_list else launch, listed=is_list)
            roles.append(member.role)
        assert len(set(roles)) == 1
        if len({*launch, *listed}) > 1:
            assert RANK[member.role] <= RANK[start]


def test_the_test_student_is_not_counted(canvas):
    canvas.add_person("test", [*LEARNER, TEST_USER], name="Test Student")
    open_course(canvas, students=2)
    assert "Preview as a student" in canvas.launch("test").text
    assert Enrolment.objects.filter(role="student").count() == 2


@pytest.mark.parametrize("name", ["Student O'01 & <Co>", "Student &amp; 01"])
def test_names_in_moodles_list_are_stored_as_they_were_typed(moodle, name):
    moodle.add_person("s1", name=name, lis_person_sourcedid="R&D1")
    open_course(moodle, students=0)
    assert (person("s1").name, person("s1").external_id) == (name, "R&D1")


def test_staff_are_told_why_open_edx_gave_no_names_or_no_list(open_edx, client_of):
    open_edx.shares_names = False
    link = open_course(open_edx, students=2)
    assert "CourseAllowPIISharingInLTIFlag" in lms_page(client_of, link)
    open_edx.shares_names, open_edx.most_listed = True, 2
    sync(link)
    assert "lists no class of over 1,000" in lms_page(client_of, link)
    for sub in ("teacher", "s1", "s2"):
        open_edx.launch(sub)
    assert "CourseAllowPIISharingInLTIFlag" not in lms_page(client_of, link)


def test_an_instructors_choice_stands_even_above_both_of_the_lmss_roles(open_edx, client_of):
    link = open_course(open_edx, students=1)
    open_edx.add_person("s1", [*LEARNER, ASSISTANT[1]])
    roles_seen(open_edx, link, "s1")
    press(client_of, link, "lti-role", member=person("s1").lti_member.pk, role="instructor")
    assert roles_seen(open_edx, link, "s1") == {"instructor"}
