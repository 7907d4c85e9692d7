"""Every Pyomo model, and the one door to HiGHS."""
