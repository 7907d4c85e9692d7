"""The release number, in a file of its own so that `--version` imports nothing else."""

__version__ = "0.3.0"

RESULT_FORMAT = 1
"""The version of the JSON that the commands write."""
