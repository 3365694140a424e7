from django.urls import path

from peergrade.web.submissions.views import handing_in, oversight, work_files

urlpatterns = [
    path("assignments/<int:assignment_id>/submit/", handing_in.submit, name="submit"),
    path("assignments/<int:assignment_id>/my-work/", handing_in.my_work, name="my-work"),
    path("reviews/<review:assessment_id>/files/<int:number>/", work_files.review_file, name="review-file"),
    path("submissions/<int:submission_id>/files/<int:number>/", work_files.submission_file, name="submission-file"),
    path("submissions/<int:submission_id>/originals/<int:number>/", work_files.original_file, name="original-file"),
    path("submissions/<int:submission_id>/", oversight.submission, name="submission"),
]
