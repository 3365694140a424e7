from rest_framework import serializers as s

from peergrade.api.models import Delivery as Model
from peergrade.api.models import Event
from peergrade.api.serializers.base import Body, Dated, PageQuery, Shape


class Webhook(Dated):
    id = s.IntegerField()
    url = s.CharField()
    events = s.ListField(child=s.ChoiceField(Event.values))
    created_at = s.DateTimeField()


class WebhookWithSecret(Webhook):
    secret = s.CharField(help_text="Check each message's signature with it.")


class WebhookInput(Body):
    url = s.CharField(max_length=2000, help_text="A public https or http address.")
    events = s.ListField(child=s.ChoiceField(Event.values), default=Event.values, allow_empty=False)


class Attempt(Shape):
    at = s.DateTimeField()
    status_code = s.IntegerField(allow_null=True)
    error = s.CharField(allow_blank=True)


class Delivery(Dated):
    id = s.IntegerField()
    message_id = s.UUIDField(help_text="The Webhook-Id header.")
    payload = s.DictField()
    status = s.ChoiceField(Model.Status.values)
    attempts = Attempt(many=True, source="log")
    next_attempt_at = s.DateTimeField(allow_null=True)
    created_at = s.DateTimeField()


class DeliveryQuery(PageQuery):
    status = s.ChoiceField(Model.Status.values, required=False)
