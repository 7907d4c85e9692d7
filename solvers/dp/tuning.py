"""What the DP may spend, and how it starts. No value here can make a bound invalid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    beam_arcs: int = 3
    """How many arcs into a node the beam search tries. At 0 only the proof itself improves the incumbent."""
    few_nodes: int = 60
    """So few that polishing the first incumbent costs about as much as the whole proof."""
    first_leaders: int = 40
    """How many labels a node keeps in the first forward pass. Each later pass doubles it."""
    most_links: int = 8_000_000
    """This and the next two cap the memory. A search that would pass one ends with the bound that it has."""
    most_label_entries: int = 30_000_000
    most_table_entries: int = 60_000_000


DEFAULT_TUNING = Tuning()
