"""The number by which students know a review.

Ids are handed out in the order of a file or an API call, which is often that of the class list. So an id could tell an
author who reviewed them, and a reviewer whose work they have. Students get the id enciphered with the site's key.
"""

from functools import lru_cache

from django.conf import settings
from django.utils.crypto import salted_hmac

_HALF_BITS = 26
_HALF = (1 << _HALF_BITS) - 1
# Above every id, and below 2**53, past which JavaScript rounds.
FIRST_NUMBER = 1 << 2 * _HALF_BITS
_ROUNDS = range(8)


class PlainId(int):
    """A review's id that an address gave as it is, as old links and staff's programs do."""


def number_of(review_id: int) -> int:
    return FIRST_NUMBER + _feistel(review_id, _ROUNDS, settings.SECRET_KEY)


def id_of(number: int) -> int:
    if FIRST_NUMBER <= number < 2 * FIRST_NUMBER:
        return _feistel(number - FIRST_NUMBER, _ROUNDS[::-1], settings.SECRET_KEY)
    return PlainId(number)


@lru_cache(maxsize=16_384)
def _feistel(value: int, rounds: range, secret: str) -> int:
    """A keyed shuffle of the 52-bit numbers, which the same rounds in reverse undo."""
    left, right = value >> _HALF_BITS, value & _HALF
    for step in rounds:
        digest = salted_hmac("review-number", f"{step}:{right}", secret, algorithm="sha256").digest()
        left, right = right, left ^ (int.from_bytes(digest[:4]) & _HALF)
    return right << _HALF_BITS | left
