from django.urls import path

from peergrade.web.reviews.views import corrections, feedback, review

urlpatterns = [
    path("assignments/<int:assignment_id>/my-feedback/", feedback.my_feedback, name="my-feedback"),
    path("reviews/<review:assessment_id>/", review.review, name="review"),
    path("reviews/<review:assessment_id>/draft/", review.save_draft, name="review-draft"),
    path("reviews/<review:assessment_id>/problem/", review.report_problem, name="review-problem"),
    path("reviews/<review:assessment_id>/rating/", feedback.rate, name="rate-review"),
    path("reviews/<int:assessment_id>/change/", corrections.change_review, name="review-change"),
]
