"""Reviews in: a module per format gives `Scores`, and `read_reviews` makes checked `Reviews` of them."""

from peergrade.exchange.reviews.choices import Choices
from peergrade.exchange.reviews.reading import Source, read_reviews, recognise
from peergrade.exchange.reviews.result import Reviews

__all__ = ["Choices", "Reviews", "Source", "read_reviews", "recognise"]
