from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from peergrade.accounts.models import User
from peergrade.api.actions.tokens import LONGEST_NAME, create_token
from peergrade.api.models import Token
from peergrade.api.queries import courses_for_tokens, tokens_of
from peergrade.web.forms.base import refusals


class TokenForm(forms.Form):
    name = forms.CharField(max_length=LONGEST_NAME, help_text="What will use it, such as “Gradebook sync”.")
    access = forms.ChoiceField(label="It may", choices=[("read", "Only read"), ("write", "Read and make changes")])
    course = forms.TypedChoiceField(label="In", coerce=int, empty_value=None, required=False)

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        cast(forms.ChoiceField, self.fields["course"]).choices = [("", "All my courses"), *courses_for_tokens(user)]


def tokens(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    form, secret = TokenForm(user, request.POST or None), ""
    if form.is_valid():
        with refusals(form):
            chosen = form.cleaned_data
            secret = create_token(
                user, chosen["name"], can_write=chosen["access"] == "write", course_id=chosen["course"]
            )
            # Shown in this reply alone: a redirect would have to store it on the way.
            form = TokenForm(user)
    context = {
        "form": form,
        "secret": secret,
        "tokens": tokens_of(user),
    }
    return render(request, "api/tokens.html", context)


@require_POST
def revoke(request: HttpRequest, token_id: int) -> HttpResponse:
    token = get_object_or_404(Token, pk=token_id, user=request.user)
    token.delete()
    messages.success(request, f"“{token.name}” no longer works.")
    return redirect("tokens")
