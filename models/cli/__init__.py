"""Flags, printing and exit statuses. `main` is the `daiya` command."""

from models.cli.daiya import main as main
