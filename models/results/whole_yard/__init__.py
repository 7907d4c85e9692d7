"""A whole yard's results: the plans, their boards and their use of what is shared."""
