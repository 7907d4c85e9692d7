"""Solve a yard over ranges of inputs: the combinations, the workers that run them, and the journal."""
