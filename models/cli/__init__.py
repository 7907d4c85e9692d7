"""Flags, printing and exit statuses. `main` is the `daiya` command."""

from models.cli.daiya import COMMANDS as COMMANDS
from models.cli.daiya import main as main
