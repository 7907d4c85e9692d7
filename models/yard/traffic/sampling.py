"""How days are sampled where inbound trains run late."""

from dataclasses import dataclass, replace

_MANY_DESTINATIONS = 32
SMALL_BATCH_ENTRIES = 40_000


@dataclass(frozen=True)
class Sampling:
    """None of these bears on whether an interval or a bound is valid."""

    seed: int = 0
    block: int = 0
    """A queue's number in its yard, which picks its random streams."""
    precision: float = 0.002
    """Half the width of a reported loss's 95% interval, as a share of the loss."""
    groups: int = 32
    """Independent parts of every sample. Their spread gives the intervals."""
    search_days: int = 16_384
    search_entries: int = 1_000_000
    """Cuts of cars, at most, on the search's days. A busy yard gets fewer days, and needs fewer."""
    batch_days: int = 16_384
    """Fresh days are drawn so many at a time, until the loss is precise enough."""
    batch_entries: int = 500_000
    most_batches: int = 64

    def shared_by(self, destinations: int, number: int) -> "Sampling":
        """A whole yard holds every destination's search days at once, and their errors partly cancel."""
        days, entries = self.search_days // min(destinations, 4), self.search_entries * 4 // max(destinations, 4)
        batches = max(self.most_batches // destinations, 4)
        shared = replace(self, block=number, search_days=days, search_entries=entries, most_batches=batches)
        if destinations <= _MANY_DESTINATIONS:
            return shared
        # In small batches each of so many stops at the precision that is asked, and not far past it.
        most = batches * self.batch_entries // SMALL_BATCH_ENTRIES
        return replace(shared, batch_entries=SMALL_BATCH_ENTRIES, most_batches=most)
