"""The best path fixed in advance through a stochastic system, by branch-and-bound on the path's first nodes."""
