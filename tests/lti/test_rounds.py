from tests.lti.steps import open_course, released_grades
from tests.support.flow import close_and_release, finish, live
from tests.support.jobs import work
from tests.support.rounds import released_draft, revision_of


def test_the_lms_gets_a_grade_for_the_revision_and_none_for_the_draft(canvas):
    link = open_course(canvas)
    students = list(link.course.enrolments.filter(role="student"))
    draft = released_draft(link.course, students)
    canvas.add_link(str(draft.pk))
    assert canvas.columns == {}
    revision = revision_of(draft, students)
    finish(live(revision))
    close_and_release(revision)
    work()
    column = link.columns.get(kind="grade")
    assert column.assignment == revision
    assert canvas.gradebook(str(column)) == released_grades(revision) != {}
