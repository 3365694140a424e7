from peergrade.courses.access import enrolments_of
from peergrade.courses.actions.assignments import extensions, phases
from peergrade.courses.queries.assignments.due import due_next
from tests.support import builders
from tests.support.flow import close_and_release, finish, hand_in, in_review, live, text_of


def due(student):
    return [(task.assignment.title, task.kind, task.count) for task in due_next(enrolments_of(student.user))]


def test_home_lists_tasks_from_every_course_soonest_first(clock, course, students, outsider, me):
    outsider.course.time_zone = "Asia/Kolkata"
    outsider.course.save()
    builders.make_students(outsider.course, 1)
    builders.make_assignment(course, "Undated", phase="submitting")
    builders.make_assignment(course, "Draft", submit_due=clock.after(hours=1))
    builders.make_assignment(outsider.course, "Lab", phase="submitting", submit_due=clock.after(days=1))
    essay = in_review(course, students[:6], review_due=clock.after(days=2))
    finish(live(essay, reviewer=students[0])[:1])
    assert due(students[0]) == [("Lab", "submit", 0), ("Essay 1", "review", 2), ("Undated", "submit", 0)]
    page = text_of(me, "home")
    assert "Do 2 reviews for “Essay 1”" in page
    assert "Tue 2 Feb 2027, 17:30 IST" in page


def test_a_task_leaves_when_it_is_done_and_results_take_its_place(taking_work, students, me):
    builders.make_submissions(taking_work, students[1:12])
    hand_in(taking_work, students[0])
    assert "Nothing is due just now" in text_of(me, "home")
    phases.move_to(taking_work, None, "reviewing")
    assert due(students[0]) == [("Essay 1", "review", 3)]
    finish(live(taking_work))
    assert due(students[0]) == []
    assert "New results" not in text_of(me, "home")
    close_and_release(taking_work)
    assert "New results" in text_of(me, "home")


def test_an_extension_keeps_a_task_after_the_class_has_closed(clock, course, students):
    assignment = in_review(course, students[:6], review_due=clock.after(days=1))
    extensions.grant(assignment, students[0], None, review_due=clock.after(days=3))
    clock.advance(days=2)
    phases.advance_by_date()
    assert [task.due for task in due_next([students[0]])] == [clock.after(days=1)]
    assert due(students[1]) == []


def test_an_assignment_is_due_from_the_instant_that_it_opens(clock, course, students):
    builders.make_assignment(course, opens_at=clock.after(hours=1))
    assert due(students[0]) == []
    clock.advance(hours=1)
    assert due(students[0]) == [("Essay 1", "submit", 0)]


def test_the_course_page_says_what_is_due_in_that_course_alone(course, reviewing, outsider, me):
    builders.make_students(outsider.course, 1)
    builders.make_assignment(outsider.course, "Lab", phase="submitting")
    page = text_of(me, "course", course.pk)
    assert "Do 3 reviews" in page
    assert "Hand in your work" not in page
