"""How long a crowd waits for its answers, against one person alone on the same site."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

import numpy as np
import requests
from django.urls import resolve

from benchmarks.visitor import Visitor

ALLOWED = 5.0


class Waits:
    """Seconds, by the kind of request: its method and its route."""

    def __init__(self, visitors: Iterable[Visitor]) -> None:
        self.seconds: dict[str, list[float]] = defaultdict(list)
        for visitor in visitors:
            visitor.session.hooks["response"] = [self._note]

    def _note(self, reply: requests.Response, **_: Any) -> None:
        kind = f"{reply.request.method} {resolve(urlsplit(reply.url).path).url_name}"
        self.seconds[kind].append(reply.elapsed.total_seconds())

    def report(self, idle: "Waits", lasted: float) -> bool:
        """Each answer is set against the idle median of its own kind."""
        usual = {kind: float(np.median(seconds)) for kind, seconds in idle.seconds.items()}
        print(f"{'Milliseconds':28}{'answers':>8}{'idle':>7}{'median':>8}{'95%':>7}")
        for kind, seconds in sorted(self.seconds.items()):
            median, most = np.percentile(seconds, [50, 95]) * 1000
            print(f"{kind:28}{len(seconds):8,}{usual[kind] * 1000:7.0f}{median:8.0f}{most:7.0f}")
        every = np.concatenate(list(self.seconds.values()))
        ratios = np.concatenate([np.array(seconds) / usual[kind] for kind, seconds in self.seconds.items()])
        print(f"{len(every):,} requests in {lasted:.0f} s ({len(every) / lasted:.0f} a second)")
        print(
            "Seconds to answer: median {:.2f}, 95% {:.2f}, longest {:.2f}".format(*np.percentile(every, [50, 95, 100]))
        )
        ratio = float(np.percentile(ratios, 95))
        print(f"95% came within {ratio:.1f} times the idle time (at most {ALLOWED:g}){' MISSED' * (ratio > ALLOWED)}")
        return ratio <= ALLOWED
