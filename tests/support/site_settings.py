"""For a site on which people sign in dozens of times: the real hasher takes half a second each time, by design."""

from peergrade.settings import *  # noqa: F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
