from peergrade.courses.actions.sections.membership import set_sections
from tests.lti.steps import open_course, person, released_grades, released_marks
from tests.support.flow import close_and_release, finish, in_review, live
from tests.support.jobs import work


def test_results_from_sections_reach_the_gradebook_and_a_launch_keeps_the_section(any_lms):
    course = open_course(any_lms).course
    students = list(course.enrolments.filter(role="student").order_by("pk"))
    set_sections(course, None, {one: [f"Lab {n // 7}"] for n, one in enumerate(students)})
    assignment = in_review(course, students, within_sections=True)
    finish(live(assignment))
    close_and_release(assignment)
    work()
    assert len(released_grades(assignment)) == len(released_marks(course)) == 9
    assert any_lms.gradebook("Essay 1") == released_grades(assignment)
    assert any_lms.gradebook("Peer reviewing mark") == released_marks(course)
    any_lms.launch("s3")
    assert person("s3").section == "Lab 0"
