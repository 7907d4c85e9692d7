"""How days are sampled where inbound trains run late."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sampling:
    """None of these bears on whether an interval or a bound is valid."""

    seed: int = 0
    precision: float = 0.002
    """Half the width of a reported loss's 95% interval, as a share of the loss."""
    groups: int = 32
    """Independent parts of every sample. Their spread gives the intervals."""
    search_days: int = 4096
    block_days: int = 16_384
    """Fresh days are drawn so many at a time, until the loss is precise enough."""
    most_entries: int = 1_500_000
    """Cuts of cars in one sample. A busy yard gets fewer days, and needs fewer."""
    most_blocks: int = 64
