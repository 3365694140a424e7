"""Choosing what a link in the LMS leads to. It happens inside the LMS's dialogue, so a signed ticket carries it."""

from datetime import timedelta

from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from peergrade.accounts.emails import site_link
from peergrade.courses.errors import Refused
from peergrade.courses.models import Part
from peergrade.courses.queries.release.parts import parts_offered
from peergrade.lti import claims
from peergrade.lti.actions import grades, launches
from peergrade.lti.adapter.http import is_acceptable_url, origin
from peergrade.lti.adapter.messages import deep_link_answer
from peergrade.lti.adapter.registration import LABEL
from peergrade.lti.models import Member
from peergrade.lti.queries import current_members
from peergrade.lti.views.framing import allow_form_to, notice, opened_by_lms

TICKET_LASTS = timedelta(hours=1)
SALT = "lti deep link"


def offer(request: HttpRequest, launch: claims.Launch, member: Member) -> HttpResponse:
    if not member.enrolment.is_staff:
        return notice(request, "Only teaching staff can add links", "The LMS lists you as a student.", status=403)
    asked = launch.deep_linking or {}
    return_url = asked.get("deep_link_return_url")
    if not isinstance(return_url, str) or not is_acceptable_url(return_url):
        raise Refused("The LMS did not give an https address to send your choice to.")
    kept = {"deep_link_return_url": return_url, "data": asked.get("data")}
    ticket = signing.dumps([member.pk, launch.deployment_id, kept], salt=SALT)
    course = member.link.course
    context = {"ticket": ticket, "course": course, "assignments": course.assignments.all()}
    return render(request, "lti/choose_link.html", context)


@opened_by_lms
@require_POST
def choose(request: HttpRequest) -> HttpResponse:
    try:
        member_id, deployment_id, asked = signing.loads(request.POST.get("ticket", ""), salt=SALT, max_age=TICKET_LASTS)
        member = current_members().get(pk=member_id)
    except (signing.BadSignature, Member.DoesNotExist) as error:
        raise Refused("This page has expired. Close it, and choose peergrade again in your LMS.") from error
    link, target = member.link, request.POST.get("target", "")
    assignment = launches.assignment_for(link, target)
    if not member.enrolment.is_staff or not (assignment or target in (claims.COURSE_PAGE, claims.REVIEWING_MARK)):
        raise Refused("You cannot link to that. Close this page, and choose peergrade again in your LMS.")
    has_number = Part.GRADES in parts_offered(assignment) if assignment else target == claims.REVIEWING_MARK
    column = grades.linked_column(link, assignment) if has_number else None
    title = str(column or assignment or LABEL)
    answer = deep_link_answer(
        link.platform, deployment_id, asked, title=title, url=site_link("lti-launch"), target=target, column=column
    )
    return_url = asked["deep_link_return_url"]
    response = render(request, "lti/return_link.html", {"title": title, "return_url": return_url, "answer": answer})
    return allow_form_to(response, origin(return_url))
