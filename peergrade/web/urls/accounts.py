from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from peergrade.web.views import accounts

urlpatterns = [
    path("welcome/", accounts.welcome, name="welcome"),
    path("sign-in/", accounts.SignIn.as_view(), name="sign-in"),
    path("sign-out/", login_not_required(LogoutView.as_view()), name="sign-out"),
    path("password/", accounts.reset_password, name="password-reset"),
    path("password/<uidb64>/<token>/", accounts.SetPassword.as_view(), name="password-set"),
    path("account/", accounts.ChangePassword.as_view(), name="account"),
    path("site/instructors/", accounts.instructors, name="instructors"),
]
