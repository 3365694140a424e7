from peergrade.courses.models import Assessment, Submission


def staff_grade_of(work: Submission) -> Assessment | None:
    return work.assessments.filter(kind=Assessment.Kind.STAFF).first()
