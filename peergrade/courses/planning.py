"""Who reviews what. Pure: no database or clock, and chance comes from the generator that is passed in.

A pair is (reviewer, piece of work). Work may have any number of authors, and a reviewer needs no work of their own.
Everything here concerns one pool: reviews never cross from one pool to another.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from random import Random

Pair = tuple[int, int]


def plan(
    authors: Mapping[int, Sequence[int]],
    reviewers: Collection[int],
    reviews: int,
    rng: Random,
    barred: Iterable[Pair] = (),
) -> list[Pair]:
    """Each reviewer gets `reviews` pieces, or all that they may review, and the work is reviewed as evenly as can be.

    `authors` has an entry for every piece of work. Nobody gets their own work, or a pair that is `barred`.
    """
    shunned: dict[int, set[int]] = {reviewer: set() for reviewer in reviewers}
    for reviewer, work in (*((one, work) for work, team in authors.items() for one in team), *barred):
        if reviewer in shunned and work in authors:
            shunned[reviewer].add(work)
    circle = rng.sample(list(authors), len(authors))
    teams = [[one for one in authors[work] if shunned.get(one) == {work}] for work in circle]
    for team in teams:
        rng.shuffle(team)
    lists = _round_the_circle(circle, teams, reviews, rng)
    # Teammates are dealt to in turn, so that they too get different work.
    unseated = dict.fromkeys(one for team in (*teams, reviewers) for one in team if one not in lists)
    if unseated:
        lists |= _deal(circle, {one: shunned[one] for one in unseated}, reviews, rng)
        _level(circle, lists, shunned)
    return [(reviewer, work) for reviewer, theirs in lists.items() for work in theirs]


def _round_the_circle(circle: list[int], teams: list[list[int]], reviews: int, rng: Random) -> dict[int, list[int]]:
    """One author of every piece reviews the work at the same few distances round the circle, then the next author.

    Two sole authors review each other only if both d and n − d are used, so those come last. Each further author takes
    the next distances, so teammates, who could confer, share as little work as possible.
    """
    size = len(circle)
    wanted, layers = min(reviews, size - 1), min(map(len, teams), default=0)
    halfway = max((size - 1) // 2, 0)
    count = min(max(wanted, 0) * layers, halfway)
    one_way = [rng.choice((d, size - d)) for d in rng.sample(range(1, halfway + 1), count)]
    opposite = [size // 2] if size % 2 == 0 else []
    distances = [*one_way, *opposite, *(size - d for d in one_way)]
    lists = {}
    for layer in range(layers):
        steps = [distances[(layer * wanted + n) % len(distances)] for n in range(wanted)]
        for seat, team in enumerate(teams):
            lists[team[layer]] = [circle[(seat + step) % size] for step in steps]
    return lists


def _deal(work: list[int], shunned: Mapping[int, set[int]], reviews: int, rng: Random) -> dict[int, list[int]]:
    """Like cards, from a pack that is shuffled again whenever it runs out. A card passed over waits on top."""
    pack: deque[int] = deque()
    lists = {}
    for reviewer, theirs in shunned.items():
        hand: list[int] = []
        passed: list[int] = []
        while len(hand) < min(reviews, len(work) - len(theirs)):
            if not pack:
                pack.extend(rng.sample(work, len(work)))
            card = pack.popleft()
            (passed if card in theirs or card in hand else hand).append(card)
        # One copy of each, or a very large team's own card would pile up.
        pack.extendleft(dict.fromkeys(passed))
        lists[reviewer] = hand
    return lists


def _level(work: list[int], lists: dict[int, list[int]], shunned: Mapping[int, set[int]]) -> None:
    """Hand reviews on, along chains of reviewers, until no piece could give one to a piece that has two fewer."""
    readers: dict[int, set[int]] = defaultdict(set)
    for reviewer, theirs in lists.items():
        for piece in theirs:
            readers[piece].add(reviewer)
    load = Counter({piece: len(readers[piece]) for piece in work})

    def hand_on_to(poor: int, richest_first: list[int]) -> bool:
        # For each piece reached: the reviewer who would leave it, and the piece that they would go to.
        onward: dict[int, tuple[int, int]] = {}
        queue = deque([poor])
        while queue:
            taker = queue.popleft()
            for giver in richest_first:
                if giver == poor or giver in onward:
                    continue
                free = (one for one in readers[giver] if one not in readers[taker] and taker not in shunned[one])
                if (reviewer := next(free, None)) is None:
                    continue
                onward[giver] = (reviewer, taker)
                if load[giver] < load[poor] + 2:
                    queue.append(giver)
                    continue
                load.update({giver: -1, poor: 1})
                while giver != poor:
                    reviewer, taker = onward[giver]
                    lists[reviewer][lists[reviewer].index(giver)] = taker
                    readers[giver].remove(reviewer)
                    readers[taker].add(reviewer)
                    giver = taker
                return True
        return False

    while True:
        ranked = [piece for piece, _ in load.most_common()]
        poor = (piece for piece in reversed(ranked) if load[piece] + 2 <= load[ranked[0]])
        if not any(hand_on_to(piece, ranked) for piece in poor):
            return
