"""From an arrival log to a yard: the days covered, rates, dispersion and inbound trains."""
