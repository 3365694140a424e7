from peergrade.api.models.token import Token as Token
from peergrade.api.models.webhook import Delivery as Delivery
from peergrade.api.models.webhook import Event as Event
from peergrade.api.models.webhook import Webhook as Webhook
