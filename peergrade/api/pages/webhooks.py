from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from peergrade.api.actions import webhooks as actions
from peergrade.api.models import Delivery, Event, Webhook
from peergrade.api.queries import latest_deliveries, webhooks_of
from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.models import Enrolment
from peergrade.web.forms.base import refusals
from peergrade.web.pages import enter_course, paginate, show


class WebhookForm(forms.Form):
    url = forms.CharField(label="Address to call", max_length=2000, widget=forms.URLInput)
    events = forms.MultipleChoiceField(
        label="When", choices=Event.choices, initial=Event.values, widget=forms.CheckboxSelectMultiple
    )


def webhooks(request: HttpRequest, course_id: int) -> HttpResponse:
    me = enter_course(request, course_id, INSTRUCTORS)
    form = WebhookForm(request.POST or None)
    if form.is_valid():
        with refusals(form):
            return redirect("webhook", actions.save_webhook(me.course, me, **form.cleaned_data)[0].pk)
    rows = webhooks_of(me.course)
    return show(request, "api/webhooks.html", me, tab="course-settings", form=form, webhooks=rows)


def webhook(request: HttpRequest, webhook_id: int) -> HttpResponse:
    me, found = _enter(request, webhook_id)
    page = paginate(request, latest_deliveries(found))
    sending = any(delivery.is_unfinished and not delivery.log for delivery in page)
    return show(request, "api/webhook.html", me, tab="course-settings", webhook=found, page=page, sending=sending)


@require_POST
def ping(request: HttpRequest, webhook_id: int) -> HttpResponse:
    actions.ping(_enter(request, webhook_id)[1])
    return redirect("webhook", webhook_id)


@require_POST
def send_again(request: HttpRequest, delivery_id: int) -> HttpResponse:
    delivery = get_object_or_404(Delivery, pk=delivery_id)
    _enter(request, delivery.webhook_id)
    actions.send_again(delivery)
    return redirect("webhook", delivery.webhook_id)


@require_POST
def remove(request: HttpRequest, webhook_id: int) -> HttpResponse:
    me, found = _enter(request, webhook_id)
    actions.remove_webhook(found, me)
    messages.success(request, "The webhook was removed.")
    return redirect("webhooks", me.course_id)


def _enter(request: HttpRequest, webhook_id: int) -> tuple[Enrolment, Webhook]:
    found = get_object_or_404(Webhook, pk=webhook_id)
    return enter_course(request, found.course_id, INSTRUCTORS), found
