from django.urls import path

from peergrade.web.assignments.views import my_assignment
from peergrade.web.practice import views
from peergrade.web.reviews.views import review
from peergrade.web.submissions.views import work_files

_ASSIGNMENT = "assignments/<int:assignment_id>/"
_REVIEW = "reviews/<int:assessment_id>/"

urlpatterns = [
    path(f"{_ASSIGNMENT}mine/", my_assignment.hub, name="my-assignment"),
    path(f"{_ASSIGNMENT}submit/", my_assignment.submit, name="submit"),
    path(f"{_ASSIGNMENT}my-work/", my_assignment.my_work, name="my-work"),
    path(f"{_ASSIGNMENT}my-feedback/", my_assignment.my_feedback, name="my-feedback"),
    path(f"{_ASSIGNMENT}self-assessment/", review.start_self_assessment, name="self-assessment"),
    path(f"{_ASSIGNMENT}preview/", views.preview, name="preview"),
    path(f"{_ASSIGNMENT}samples/", views.samples, name="samples"),
    path("samples/<int:submission_id>/", views.sample, name="sample"),
    path("samples/<int:submission_id>/delete/", views.delete_sample, name="sample-delete"),
    path("samples/<int:submission_id>/practise/", review.start_practice, name="practice"),
    path(_REVIEW, review.review, name="review"),
    path(f"{_REVIEW}draft/", review.save_draft, name="review-draft"),
    path(f"{_REVIEW}problem/", review.report_problem, name="review-problem"),
    path(f"{_REVIEW}rating/", my_assignment.rate, name="rate-review"),
    path(f"{_REVIEW}files/<int:number>/", work_files.review_file, name="review-file"),
    path("submissions/<int:submission_id>/files/<int:number>/", work_files.submission_file, name="submission-file"),
    path("submissions/<int:submission_id>/originals/<int:number>/", work_files.original_file, name="original-file"),
]
