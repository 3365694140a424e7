"""The operator's pages, and the one that an LMS opens to register itself."""

from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST

from peergrade.accounts.emails import site_link
from peergrade.courses.errors import Refused
from peergrade.lti import claims
from peergrade.lti.actions import platforms as actions
from peergrade.lti.adapter import keys
from peergrade.lti.adapter.http import is_acceptable_url, origin
from peergrade.lti.forms import LinkForm, PlatformForm
from peergrade.lti.models import Platform
from peergrade.lti.queries import platforms_with_courses
from peergrade.lti.views.framing import notice, opened_by_lms
from peergrade.web.forms.base import refusals

OUR_ADDRESSES = {
    "Launch URL": "lti-launch",
    "Login URL": "lti-login",
    "Deep linking URL": "lti-deep-link",
    "Key set URL": "lti-jwks",
    "Canvas JSON URL": "lti-canvas-json",
}


def _operators_only(request: HttpRequest) -> None:
    if not getattr(request.user, "is_operator", False):
        raise Http404


def platforms(request: HttpRequest) -> HttpResponse:
    _operators_only(request)
    form, new_link = LinkForm(request.POST or None), ""
    if form.is_valid():
        with refusals(form):
            new_link = actions.make_link(form.cleaned_data["name"])
            form = LinkForm()
    context = {
        "form": form,
        "new_link": new_link,
        "platforms": platforms_with_courses(),
        "open_links": actions.open_links(),
        "keys": [(key, keys.public_jwk(key)["kid"]) for key in keys.published_keys()],
        "site_url": settings.SITE_URL,
    }
    return render(request, "lti/platforms.html", context)


def edit(request: HttpRequest, platform_id: int | None = None) -> HttpResponse:
    _operators_only(request)
    platform = None if platform_id is None else get_object_or_404(Platform, pk=platform_id)
    initial = {field: getattr(platform or Platform(), field) for field in actions.FIELDS}
    form = PlatformForm(request.POST or None, initial=initial)
    if form.is_valid():
        with refusals(form):
            saved = actions.save_platform(platform, **form.cleaned_data)
            messages.success(request, f"“{saved}” is saved.")
            return redirect("lti-platforms")
    addresses = {label: site_link(route) for label, route in OUR_ADDRESSES.items()}
    context = {"form": form, "platform_id": platform_id, "name": initial["name"], "addresses": addresses}
    return render(request, "lti/platform.html", context)


@require_POST
def remove(request: HttpRequest, platform_id: int) -> HttpResponse:
    _operators_only(request)
    actions.remove_platform(get_object_or_404(Platform, pk=platform_id))
    messages.success(request, "The connection is removed.")
    return redirect("lti-platforms")


@require_POST
def cancel_link(request: HttpRequest, link_id: int) -> HttpResponse:
    _operators_only(request)
    get_object_or_404(actions.open_links(), pk=link_id).delete()
    messages.success(request, "That registration link no longer works.")
    return redirect("lti-platforms")


@require_POST
def rotate_key(request: HttpRequest) -> HttpResponse:
    _operators_only(request)
    keys.rotate(withdraw_old="withdraw" in request.POST)
    messages.success(request, "peergrade now signs with a new key. Each LMS fetches it by itself.")
    return redirect("lti-platforms")


@opened_by_lms
@require_http_methods(["GET", "POST"])
def register(request: HttpRequest, token: str) -> HttpResponse:
    link = actions.find_link(token)
    if link is None:
        return notice(request, "This link no longer works", actions.DEAD_LINK, status=404)
    configuration_url = request.GET.get("openid_configuration", "")
    if not configuration_url:
        how = "Canvas asks for it under Developer Keys, as an LTI Registration, and Moodle under Manage tools."
        return notice(request, "Paste this link into your LMS", "It does nothing when opened by itself.", how)
    if not is_acceptable_url(configuration_url):
        raise Refused("The LMS did not give an https address for its configuration.")
    context: dict[str, object] = {"link": link, "lms": origin(configuration_url)}
    if request.method == "POST":
        lms_token = claims.exact(request.GET.get("registration_token"), 8000)
        context["platform"] = actions.register_through(link, configuration_url, lms_token)
    return render(request, "lti/register.html", context)
