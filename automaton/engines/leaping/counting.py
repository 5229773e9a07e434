"""Loops that make the same calls in each turn, on rows that count them. See `feeds`.

The finite part has come back to where it was, so it will do the same again for as long as every row replies as before.
"""

from itertools import islice

from automaton.engines.leaping.answers import Answers, Call, root
from automaton.engines.leaping.events import Cost, Event, Proof, Repeated, Visit
from automaton.engines.leaping.feeds import Feed
from automaton.engines.leaping.runs import Runs, listed, same

_FEW_RUNS = 6  # enough to tell a short row from a long one
_MOST_CALLS = 100_000  # in one turn, when its inner loops must be written out


def prove(turn: list[Event], rows: list[Runs], answers: list[Answers]) -> Proof | None:
    visits: dict[int, list[Visit]] = {}
    for event in turn:
        for visit in event.visits:
            visits.setdefault(visit.row, []).append(visit)
    steps, counted, awaited = map(sum, zip(*(event.cost for event in turn)))
    calls = {row: _joined([visit.calls for visit in own]) for row, own in visits.items()}
    spent = {row: sum(visit.steps for visit in own) for row, own in visits.items()}
    feeds: dict[int, Feed] = {}
    for row, own in visits.items():
        if not same(own[0].before, rows[row]):  # or else it will do just the same again
            if not (repeated := calls[row]):
                return None
            feeds[row] = Feed(answers[row], rows[row], *repeated)
            steps -= spent[row]
    before = {row: rows[row] for row in visits}

    # A short row soon sets a low limit, and a long one then need not be followed to its end.
    shortest_first = sorted(feeds.values(), key=lambda feed: len(list(islice(listed(feed.runs), _FEW_RUNS))))

    def exact(most: int | None) -> int | None:
        for feed in shortest_first:
            most = feed.exact_turns(most)
        return most

    def cost(count: int) -> Cost:
        in_rows = sum(feed.after(count)[1] for feed in feeds.values())
        return count * steps + in_rows, count * counted, count * awaited

    def skip(count: int) -> tuple[Event, dict[int, Runs]]:
        after = {row: feed.after(count) for row, feed in feeds.items()}
        made = []
        for row, repeated in calls.items():
            in_row = after[row][1] if row in after else count * spent[row]
            made.append(Visit(row, before[row], in_row, repeated and (repeated[0], count * repeated[1])))
        total = count * steps + sum(in_row for _, in_row in after.values()), count * counted, count * awaited
        event = Event((turn[-1].outline, count), None, [], 1 + max(event.depth for event in turn), total, tuple(made))
        return event, {row: runs for row, (runs, _) in after.items()}

    return Proof(exact(None), cost, skip, list(feeds), bool(awaited), lambda turns: exact(turns) or 0)


def _joined(parts: list[Repeated | None]) -> Repeated | None:
    known = [part for part in parts if part]
    if len(known) < len(parts):
        return None
    if len({calls for calls, _ in known}) == 1:
        return known[0][0], sum(count for _, count in known)
    total = sum(len(calls) * count for calls, count in known)
    period = len(max(known, key=lambda part: part[1])[0])
    # Leaving out whole periods of a part does not change whether the series has that period.
    written = _written([(calls, min(count, 2 * period + count % period)) for calls, count in known])
    if not written or len(written) % period or written[period:] != written[:-period]:
        written = _written(known)
    shortest = written and root(written)
    return (shortest, total // len(shortest)) if shortest else None


def _written(parts: list[Repeated]) -> tuple[Call, ...] | None:
    if sum(len(calls) * count for calls, count in parts) > _MOST_CALLS:
        return None
    return tuple(call for calls, count in parts for call in calls * count)
