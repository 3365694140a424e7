"""Fixed histories, so that every operation takes effect in CI whatever the random ones happen to draw.

They are held to the same promises, and each step must also change the course, or be refused, as it says.
"""

from tests.stateful.world import ESSAY, LIVE, POSTERS, REPORT, TALKS


def does(name, **arguments):
    return name, arguments, True


def refused(name, **arguments):
    return name, arguments, False


# By name: the start, and the steps.
TOURS = {
    "an essay, from handing in to release": (
        "handing_in",
        [
            does("hand_in", number=1, text="Second thoughts.", way=0),
            refused("staff_grade", title=ESSAY, number=0, level=0, way=0),
            does("extend", title=ESSAY, student=1, for_work=False, hours=120, way=0),
            does("move_on", title=ESSAY, way=0),
            does("move_back", title=ESSAY, way=1),
            does("move_on", title=ESSAY, way=1),
            does("staff_grade", title=ESSAY, number=0, level=0, way=1),
            does("hand_in", number=0, text="Second thoughts.", way=1),
            does("comment_on_the_work", number=0, level=1, submit=False, way=0),
            does("review", number=0, level=2, even_if_closed=False, way=0),
            does("correct", action="exclude", number=0, way=0),
            does("drop_or_restore", student=1, way=2),
            does("drop_or_restore", student=1, way=2),
            does("end_extension", number=0, way=1),
            does("move_on", title=ESSAY, way=1),
            does("release", number=0, way=0),
        ],
    ),
    "files, and who is who": (
        "in_review",
        [
            does("import_class_list", people=[0, 2, 3], way=0),
            does("undo_import", number=0, way=0),
            does("import_reviews", title=POSTERS, scores=[("r3", "w0", 1)], authors={"w0": "S0002"}, way=0),
            does("undo_import", number=0, way=1),
            does("staff_grade", title=TALKS, number=0, level=0, way=0),
            does("say_how_chosen", title=TALKS, at_random=True, way=0),
            does("staff_grade", title=TALKS, number=0, level=2, way=1),
            refused("undo_import", number=0, way=0),
            refused("review_elsewhere", reviewer="S0004", number=1, level=0, too_long=True, way=0),
            does("review_elsewhere", reviewer="S0004", number=1, level=0, too_long=False, way=0),
            does("name_author", number=0, student=3, way=0),
            does("merge", number=0, student=5, way=0),
            does("join_the_lms", student_id="r2"),
            does("release", number=1, way=1),
            does("link_to_the_lms", number=0, way=1),
            does("erase", student=1),
        ],
    ),
    "what is released stays": (
        "released",
        [
            does("take_back", number=0, way=0),
            does("override", student=0, title=REPORT, kind="grade", value=55, way=0),
            does("override", student=1, title=REPORT, kind="mark", value=80, way=0),
            does("remove_override", number=0, way=1),
            does("excuse", student=5, title=REPORT, way=0),
            does("withdraw_excusal", number=0, way=1),
            does("change_the_marking", rule="completion", way=0),
            does("draw_checks", title=REPORT, way=0),
            does("grade_the_checks", title=REPORT, level=1, way=0),
            does("correct_the_grades", title=REPORT, way=1),
            does("release_or_hide_a_part", number=1, part="grades", way=0),
            does("release_or_hide_a_part", number=1, part="grades", way=1),
            does("hide_comment", number=0),
            does("release_or_hide_a_part", number=0, part="feedback", way=0),
            does("take_back", number=1, way=1),
        ],
    ),
    "teams, sections and talks": (
        "handing_in",
        [
            does("rate_a_talk", number=0, level=2, way=0),
            does("add_a_talk", number=0, way=0),
            does("turn_a_talk", action="move", number=3, way=1),
            does("turn_a_talk", action="remove", number=2, way=0),
            refused("rate_a_talk", number=1, level=0, way=1),
            does("turn_a_talk", action="cancel", number=1, way=1),
            does("turn_a_talk", action="open", number=2, way=0),
            does("move_on", title=LIVE, way=0),
            does("change_sections", student=0, names=("A", "B"), way=0),
            does("date_a_section", number=1, hours=48, way=0),
            does("hand_in_for_team", student=4, text="Our plan.", way=0),
            does("move_project_on", level=1),
            does("change_team", student=5, team="Team 1", way=0),
            does("set_factor", number=0, factor=0.5, way=0),
            does("wait", hours=30),
        ],
    ),
    "a draft and its revision": (
        "handing_in",
        [
            refused("switch_a_promise", setting="authors_named"),
            does("switch_a_promise", setting="feedback_only"),
            does("add_a_round", reviewers="same", way=0),
            does("switch_a_promise", setting="reviewers_named"),
            does("move_on", title=ESSAY, way=0),
            refused("switch_a_promise", setting="reviewers_named"),
            does("revise", student=4, note="I gave a source.", way=0),
            does("move_revision_on", level=1),
            does("revise", student=0, note="", way=1),
            does("move_revision_on", level=2),
            does("move_revision_on", level=2),
        ],
    ),
}

# Besides every step, the tours must have made each of these happen.
OUTCOMES = {"undo reviews", "undo roster", "drop", "restore", "release a part", "hide a part"}
OUTCOMES |= {"grades reach the LMS", "grades leave the LMS"}
