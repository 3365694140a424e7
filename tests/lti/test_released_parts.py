from peergrade.courses.actions.release.releasing import release, take_back
from tests.lti.steps import open_course, released_grades, released_marks, scored_assignment
from tests.support.jobs import work


def test_the_lms_holds_just_the_parts_that_are_released(strict_lms):
    link = open_course(strict_lms)
    assignment = scored_assignment(link)

    def held():
        work()
        labels = [column["label"] for column in strict_lms.columns.values()]
        books = [
            {who: score for who, score in strict_lms.gradebook(one).items() if score is not None} for one in labels
        ]
        return [book for book in books if book]

    release([assignment], None, ["feedback"])
    assert (held(), strict_lms.columns) == ([], {})
    release([assignment], None, ["grades"])
    grades = released_grades(assignment)
    assert held() == [grades]
    release([assignment], None, ["marks"])
    assert held() == [grades, released_marks(link.course)]
    take_back(assignment, None, ["grades"])
    assert held() == [released_marks(link.course)]
