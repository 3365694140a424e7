"""Sections and groups from the LMS."""

import json

from peergrade.courses.actions.sections.membership import set_sections
from peergrade.courses.actions.teams.forming import place, rename_team
from peergrade.courses.models import Membership, Team
from tests.lti.lms_server import Reply
from tests.lti.steps import lms_page, open_course, person, press, sync


def teams():
    return dict(Membership.objects.values_list("enrolment__lti_member__sub", "team__name"))


def test_canvas_sections_follow_the_list_and_those_added_here_stay(canvas):
    link = open_course(canvas)
    for n in range(1, 10):
        canvas.people[f"s{n}"]["custom"] = {"canvas_sections": json.dumps([f"Lab {n % 2}, Monday"])}
    canvas.people["s2"]["custom"] = {"canvas_sections": "$com.instructure.User.sectionNames"}
    sync(link)
    assert [person(sub).section for sub in ("s2", "s8", "s9")] == ["", "Lab 0, Monday", "Lab 1, Monday"]
    set_sections(link.course, None, {person("s9"): ["Honours"]}, add=True)
    set_sections(link.course, None, {person("s8"): ["Evening"]})
    canvas.people["s9"]["custom"] = {"canvas_sections": '["Lab 2"]'}
    canvas.launch("s9")
    assert person("s9").section == "Honours; Lab 2"
    sync(link)
    assert [person(sub).section for sub in ("s8", "s9")] == ["Evening", "Honours; Lab 2"]


def test_a_canvas_that_will_not_add_sections_still_gives_its_list(canvas):
    canvas.trouble = lambda call, answer: Reply(400) if "rlid" in call.query else answer(call)
    link = open_course(canvas)
    assert (link.members.count(), link.roster_problem) == (10, "")


def test_moodle_groups_become_teams_that_staff_can_rename_or_else_sections(moodle, client_of):
    link = open_course(moodle, students=4)
    assert "groups become" not in lms_page(client_of, link)

    def arrive(sub, groups):
        moodle.people[sub]["custom"] = {"moodle_groups": groups, "canvas_groups": "$Canvas.group.contextIds"}
        assert moodle.launch(sub).status_code == 200

    for sub, groups in {"teacher": "7", "s1": "7", "s2": "8", "s3": "7,8"}.items():
        arrive(sub, groups)
    rename_team(Team.objects.get(name="Group 7"), None, "Red")
    arrive("s4", "7")
    sync(link)
    assert teams() == {"s1": "Red", "s2": "Group 8", "s4": "Red"}
    arrive("s4", "")
    assert "s4" not in teams()
    assert "groups become" in lms_page(client_of, link)
    press(client_of, link, "lti-groups", groups_as="sections")
    assert [person(sub).section for sub in ("s1", "s3", "s4")] == ["Group 7", "Group 7; Group 8", ""]
    press(client_of, link, "lti-groups", groups_as="nothing")
    assert person("s3").section == ""


def test_what_staff_did_to_teams_neither_spreads_nor_is_undone(moodle, client_of):
    link = open_course(moodle, students=4)
    for sub, group in {"s1": "7", "s2": "8", "s3": "9", "s4": "9"}.items():
        moodle.people[sub]["custom"] = {"moodle_groups": group}
    for sub in ("s1", "s2", "s3"):
        moodle.launch(sub)
    red = Team.objects.get(name="Group 8")
    rename_team(red, None, "Red")
    place(red.team_set, None, {person("s3"): "Group 7"})
    moodle.launch("s4")
    wanted = {"s1": "Group 7", "s2": "Red", "s3": "Group 7", "s4": "Group 9"}
    assert teams() == wanted
    press(client_of, link, "lti-groups", groups_as="teams")
    assert teams() == wanted
    for choice in ("nothing", "teams"):
        press(client_of, link, "lti-groups", groups_as=choice)
    assert teams() == wanted | {"s3": "Group 9"}
