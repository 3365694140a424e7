"""Signing in, passwords, and the accounts of instructors."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth import views as auth_views
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.crypto import constant_time_compare
from django.utils.http import url_has_allowed_host_and_scheme

from peergrade.accounts import actions
from peergrade.accounts.queries import site_instructors
from peergrade.web.accounts import forms

PASSWORD_BACKEND = "django.contrib.auth.backends.ModelBackend"


class SignIn(auth_views.LoginView):
    template_name = "accounts/sign_in.html"
    form_class = forms.SignInForm

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return redirect("welcome") if actions.site_is_new() else super().get(request, *args, **kwargs)


class SetPassword(auth_views.PasswordResetConfirmView):
    template_name = "accounts/set_password.html"
    form_class = forms.NewPasswordForm
    post_reset_login = True
    post_reset_login_backend = PASSWORD_BACKEND

    def setup(self, request: HttpRequest, *args: Any, **kwargs: Any) -> None:
        super().setup(request, *args, **kwargs)
        # Django moves the token out of the address by a redirect, which would lose the destination.
        if url_has_allowed_host_and_scheme(request.GET.get("next"), allowed_hosts=None):
            request.session["after_password"] = request.GET["next"]

    def get_success_url(self) -> str:
        return str(self.request.session.pop("after_password", "/"))


class ChangePassword(auth_views.PasswordChangeView):
    template_name = "accounts/account.html"
    form_class = forms.ChangePasswordForm
    success_url = reverse_lazy("account")

    def get_success_url(self) -> str:
        messages.success(self.request, "Your password is changed.")
        return super().get_success_url()


@login_not_required
def reset_password(request: HttpRequest) -> HttpResponse:
    form = forms.EmailForm(request.POST or None)
    if form.is_valid():
        actions.send_password_link(form.cleaned_data["email"])
    return render(request, "accounts/reset_password.html", {"form": form, "sent": form.is_valid()})


@login_not_required
def welcome(request: HttpRequest) -> HttpResponseBase:
    if not actions.site_is_new():
        return redirect("sign-in")
    if not settings.SITE_IS_LOCAL and not constant_time_compare(request.GET.get("key", ""), actions.setup_key()):
        return render(request, "accounts/welcome.html")
    form = forms.FirstInstructorForm(request.POST or None)
    if form.is_valid():
        login(request, actions.create_instructor(**form.cleaned_data, operator=True), PASSWORD_BACKEND)
        return redirect("home")
    return render(request, "accounts/welcome.html", {"form": form})


def instructors(request: HttpRequest) -> HttpResponse:
    if not getattr(request.user, "is_operator", False):
        raise Http404
    form = forms.PersonForm(request.POST or None)
    if form.is_valid():
        actions.invite_instructor(**form.cleaned_data)
        messages.success(request, f"An invitation is on its way to {form.cleaned_data['email']}.")
        return redirect("instructors")
    return render(request, "accounts/instructors.html", {"form": form, "people": site_instructors()})
