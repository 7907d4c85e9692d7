"""Change a yard file by dotted keys, as `--set` and `--vary` do."""
