from django.shortcuts import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from peergrade.api.actions import webhooks
from peergrade.api.models import Delivery, Webhook
from peergrade.api.schema import operation, page_of
from peergrade.api.serializers import webhooks as shapes
from peergrade.api.serializers.base import PageQuery
from peergrade.api.views.base import Endpoint
from peergrade.courses.access import INSTRUCTORS
from peergrade.courses.models import Enrolment

TAG = "Webhooks"


class Webhooks(Endpoint):
    @operation(TAG, "List webhooks", page_of(shapes.Webhook), query=PageQuery)
    def get(self, request: Request, course_id: int) -> Response:
        rows = self.enter_course(course_id, INSTRUCTORS).course.webhooks.all()
        return self.page(rows, shapes.Webhook, self.query(PageQuery))

    @operation(TAG, "Save a webhook", shapes.WebhookWithSecret, body=shapes.WebhookInput, statuses=(200, 201))
    def post(self, request: Request, course_id: int) -> Response:
        """Creates a webhook, or updates the one with this `url`. Only this reply holds the secret."""
        me = self.enter_course(course_id, INSTRUCTORS)
        webhook, is_new = webhooks.save_webhook(me.course, me, **self.body(shapes.WebhookInput))
        return Response(shapes.WebhookWithSecret(webhook).data, 201 if is_new else 200)


class _AboutWebhook(Endpoint):
    def enter_webhook(self, webhook_id: int) -> tuple[Enrolment, Webhook]:
        webhook = get_object_or_404(Webhook, pk=webhook_id)
        return self.enter_course(webhook.course_id, INSTRUCTORS), webhook


class WebhookView(_AboutWebhook):
    @operation(TAG, "Get a webhook", shapes.Webhook)
    def get(self, request: Request, webhook_id: int) -> Response:
        return Response(shapes.Webhook(self.enter_webhook(webhook_id)[1]).data)

    @operation(TAG, "Delete a webhook", statuses=(204,))
    def delete(self, request: Request, webhook_id: int) -> Response:
        me, webhook = self.enter_webhook(webhook_id)
        webhooks.remove_webhook(webhook, me)
        return Response(status=204)


class Ping(_AboutWebhook):
    @operation(TAG, "Send a test message", shapes.Delivery, statuses=(202,))
    def post(self, request: Request, webhook_id: int) -> Response:
        return Response(shapes.Delivery(webhooks.ping(self.enter_webhook(webhook_id)[1])).data, 202)


class Deliveries(_AboutWebhook):
    @operation(TAG, "List deliveries", page_of(shapes.Delivery), query=shapes.DeliveryQuery)
    def get(self, request: Request, webhook_id: int) -> Response:
        rows = self.enter_webhook(webhook_id)[1].deliveries.all()
        return self.page(rows, shapes.Delivery, self.query(shapes.DeliveryQuery), filters={"status": "status"})


class SendAgain(_AboutWebhook):
    @operation(TAG, "Send a message again", shapes.Delivery, statuses=(202,))
    def post(self, request: Request, delivery_id: int) -> Response:
        delivery = get_object_or_404(Delivery, pk=delivery_id)
        self.enter_webhook(delivery.webhook_id)
        return Response(shapes.Delivery(webhooks.send_again(delivery)).data, 202)
