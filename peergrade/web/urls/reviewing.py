from django.urls import path

from peergrade.web.views import work_files

urlpatterns = [
    path("reviews/<int:assessment_id>/files/<int:number>/", work_files.review_file, name="review-file"),
    path("submissions/<int:submission_id>/files/<int:number>/", work_files.submission_file, name="submission-file"),
    path("submissions/<int:submission_id>/originals/<int:number>/", work_files.original_file, name="original-file"),
]
