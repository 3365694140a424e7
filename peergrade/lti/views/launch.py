"""Arriving from an LMS: login, launch, then sign-in."""

from collections.abc import Mapping

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode
from django.views.decorators.http import require_GET, require_http_methods, require_safe

from peergrade.accounts.emails import site_link
from peergrade.courses.errors import Refused
from peergrade.courses.models import Assignment
from peergrade.lti import claims
from peergrade.lti.actions import launches, logins
from peergrade.lti.adapter import keys
from peergrade.lti.adapter.messages import LOGIN_LASTS, USED_OR_EXPIRED, accept_launch, begin_login
from peergrade.lti.adapter.registration import canvas_configuration
from peergrade.lti.models import Login, Member, Platform
from peergrade.lti.queries import latest_arrival, platforms_at, roles_in_doubt
from peergrade.lti.views import deep_link
from peergrade.lti.views.framing import notice, opened_by_lms

LOGIN_PARAMETERS = ("iss", "client_id", "login_hint", "lti_message_hint", "target_link_uri")
LONGEST_PARAMETER = 8000
COOKIE_PATH = "/lti/"
START_AGAIN = "Go back to your LMS, reload the page and open the link again."
NOT_OPEN = "peergrade could not be opened"


@login_not_required
@require_safe
def jwks(request: HttpRequest) -> HttpResponse:
    return JsonResponse({"keys": [keys.public_jwk(key) for key in keys.published_keys()]})


@login_not_required
@require_safe
def canvas_json(request: HttpRequest) -> HttpResponse:
    return JsonResponse(canvas_configuration())


@opened_by_lms
@require_http_methods(["GET", "POST"])
def begin(request: HttpRequest) -> HttpResponse:
    given = request.POST if request.method == "POST" else request.GET
    parameters = {
        name: value for name in LOGIN_PARAMETERS if (value := claims.exact(given.get(name), LONGEST_PARAMETER))
    }
    platform = _platform_for(parameters)
    is_picker = parameters.get("target_link_uri") == site_link("lti-deep-link")
    # Leave the frame before going on, as Moodle answers each login only once. Choosing a link needs no cookie.
    if request.headers.get("Sec-Fetch-Dest") in ("iframe", "frame") and not is_picker:
        return _offer_new_window(request, parameters)
    login, url = begin_login(platform, parameters, site_link("lti-deep-link" if is_picker else "lti-launch"))
    response = HttpResponseRedirect(url)
    # The launch is a post from another site. Browsers allow SameSite=None only with Secure.
    is_https = settings.SITE_URL.startswith("https:")
    response.set_cookie(
        _cookie(login),
        "1",
        LOGIN_LASTS,
        path=COOKIE_PATH,
        httponly=True,
        secure=is_https,
        samesite="None" if is_https else None,
    )
    return response


@opened_by_lms
@require_http_methods(["GET", "POST"])
def launch(request: HttpRequest) -> HttpResponse:
    if "id_token" not in request.POST:
        said = claims.text(request.POST.get("error_description") or request.POST.get("error"))
        why = f"The LMS said: {said}" if said else "This address works only when an LMS opens it by LTI 1.3."
        return notice(request, NOT_OPEN, why, START_AGAIN, status=400)
    login = logins.unanswered(claims.exact(request.POST.get("state")))
    if login is None:
        return notice(request, NOT_OPEN, USED_OR_EXPIRED, START_AGAIN, status=401)
    try:
        message = accept_launch(login, request.POST["id_token"])
    except Refused as refusal:
        return notice(request, NOT_OPEN, refusal.message, START_AGAIN, status=401)
    if message.deep_linking is None and _cookie(login) not in request.COOKIES:
        return _offer_new_window(request, login.parameters, status=401)
    try:
        member = launches.admit(message)
    except launches.NotSetUp:
        why = f"An instructor has to open peergrade once in {message.course_name} before anyone else can."
        return notice(
            request, "Peer review is not ready yet", why, "You have done nothing wrong. Please try again later."
        )
    except Refused as refusal:
        return notice(request, NOT_OPEN, refusal.message, status=403)
    if message.deep_linking is not None:
        return deep_link.offer(request, message, member)
    destination = _destination(member, message.target)
    logins.accept(
        login,
        member.enrolment.user_id,
        destination or reverse("course", args=[member.enrolment.course_id]),
        link_is_lost=not destination,
    )
    return HttpResponseRedirect(f"{reverse('lti-enter')}?{urlencode({'state': login.state})}")


@opened_by_lms
@require_GET
def enter(request: HttpRequest) -> HttpResponse:
    """A step of its own, because the launch cannot see the session: signing in afresh would spoil open forms."""
    login = logins.accepted(claims.exact(request.GET.get("state")))
    if not (login and _cookie(login) in request.COOKIES and logins.use_up(login)):
        return notice(request, NOT_OPEN, USED_OR_EXPIRED, START_AGAIN, status=401)
    if request.user != login.user:
        auth.login(request, login.user, "django.contrib.auth.backends.ModelBackend")
    if login.link_is_lost:
        messages.info(request, "That link leads to an assignment that is not open in this course.")
    _mention_roles(request, latest_arrival(login.user_id))
    response = redirect(login.destination)
    response.delete_cookie(_cookie(login), COOKIE_PATH)
    return response


def _mention_roles(request: HttpRequest, member: Member | None) -> None:
    if member is None or not (in_doubt := list(roles_in_doubt(member.link))):
        return
    if member.enrolment.is_instructor:
        messages.info(request, "The LMS gives some people two roles. Choose under Settings → LMS connection.")
    elif member in in_doubt:
        why = f"The LMS gives you two roles. Until an instructor chooses, your role here is {member.role}."
        messages.info(request, why)


def _platform_for(parameters: Mapping[str, str]) -> Platform:
    if not {"iss", "login_hint"} <= parameters.keys():
        raise Refused("This address works only when an LMS opens it by LTI 1.3, with an issuer and a login hint.")
    candidates = list(platforms_at(parameters["iss"], parameters.get("client_id"))[:2])
    if len(candidates) != 1:
        issuer, client = claims.text(parameters["iss"]), claims.text(parameters.get("client_id")) or "not given"
        raise Refused(
            "This LMS is not connected to peergrade, or its connection is switched off. "
            f"Whoever runs peergrade will need its issuer ({issuer}) and client id ({client})."
        )
    return candidates[0]


def _cookie(login: Login) -> str:
    """Ties the launch to the browser that began it. Each has its own, so that two tabs do not collide."""
    return f"lti-{login.state}"


def _offer_new_window(request: HttpRequest, parameters: Mapping[str, str], status: int = 200) -> HttpResponse:
    context = {"again": f"{reverse('lti-login')}?{urlencode(parameters)}", "cookie_lost": status != 200}
    return render(request, "lti/new_window.html", context, status=status)


def _destination(member: Member, target: str) -> str:
    """A path, or nothing if the link's assignment cannot be shown."""
    me = member.enrolment
    if target in ("", claims.COURSE_PAGE):
        return reverse("course", args=[me.course_id])
    if target == claims.REVIEWING_MARK:
        return reverse("course-payments" if me.is_staff else "my-marks", args=[me.course_id])
    assignment = launches.assignment_for(member.link, target)
    if assignment and (me.is_staff or assignment.phase != Assignment.Phase.DRAFT):
        return reverse("assignment", args=[assignment.pk])
    return ""
