"""Local search, for the losses that have no proof."""
