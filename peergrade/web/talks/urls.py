from django.urls import path

from peergrade.web.talks.views import rating, running_order

urlpatterns = [
    # Short, since it is typed from a screen.
    path("talks/<int:assignment_id>/", rating.enter, name="talks-enter"),
    path("talks/<int:assignment_id>/now/", rating.now, name="talks-now"),
    path("talks/<int:assignment_id>/join/", rating.join, name="talks-join"),
    path("talks/ratings/<review:assessment_id>/", rating.rate, name="rate-talk"),
    path("assignments/<int:assignment_id>/talks/", running_order.talks, name="talks"),
    path("assignments/<int:assignment_id>/talks/run/", running_order.run, name="talks-run"),
    path("assignments/<int:assignment_id>/talks/arrange/", running_order.arrange, name="talks-arrange"),
    path("assignments/<int:assignment_id>/talks/code.svg", running_order.code, name="talks-code"),
]
