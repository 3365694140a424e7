from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from peergrade.web.accounts import views

urlpatterns = [
    path("welcome/", views.welcome, name="welcome"),
    path("sign-in/", views.SignIn.as_view(), name="sign-in"),
    path("sign-out/", login_not_required(LogoutView.as_view()), name="sign-out"),
    path("password/", views.reset_password, name="password-reset"),
    path("password/<uidb64>/<token>/", views.SetPassword.as_view(), name="password-set"),
    path("account/", views.ChangePassword.as_view(), name="account"),
    path("site/instructors/", views.instructors, name="instructors"),
]
