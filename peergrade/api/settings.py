"""Settings of the REST API."""

from ipaddress import ip_network

import environ

_env = environ.Env()

API_REQUESTS_PER_MINUTE: int = _env.int("PEERGRADE_API_REQUESTS_PER_MINUTE", 3000)
# Private or loopback networks that webhooks may call, such as "10.1.0.0/16,127.0.0.1".
WEBHOOK_NETWORKS = [ip_network(text.strip()) for text in _env.list("PEERGRADE_WEBHOOK_NETWORKS", default=[])]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["peergrade.api.authentication.BearerToken"],
    "DEFAULT_PERMISSION_CLASSES": ["peergrade.api.authentication.TokenMayWrite"],
    "DEFAULT_THROTTLE_CLASSES": ["peergrade.api.throttling.TokenRate"],
    "DEFAULT_PARSER_CLASSES": ["peergrade.api.parsing.JSONBody"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "peergrade.api.parsing.AlwaysJSON",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "peergrade.api.errors.reply_to",
    # An error may quote half of a surrogate pair, which UTF-8 cannot hold.
    "UNICODE_JSON": False,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "peergrade API",
    "VERSION": "1",
    "DESCRIPTION": (
        "Send `Authorization: Bearer TOKEN` with every request. A token can do what its owner can do on the "
        "pages; anything else is answered 404. Lists come in pages: follow `next` until it is null. "
        "Bulk calls take up to 1,000 `items`, and save all of them or none. "
        f"A token may make {API_REQUESTS_PER_MINUTE:,} requests a minute; past that, wait for `Retry-After`. "
        "A null payment, mark or grade means “not scored”, never zero."
    ),
    "SORT_OPERATIONS": False,
    "PATH_CONVERTER_OVERRIDES": {name: {"type": "integer", "minimum": 1} for name in ("id", "review")},
    "POSTPROCESSING_HOOKS": ["peergrade.api.schema.allow_overlap", "peergrade.api.schema.describe_retry_after"],
    "ENFORCE_NON_BLANK_FIELDS": True,
    "ENABLE_DJANGO_DEPLOY_CHECK": False,
}
