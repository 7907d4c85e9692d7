"""Test a fit on days that it has not seen: fit on the earlier days, solve, and replay the rest."""
