"""The Pyomo models that an analyst can extend or export."""
