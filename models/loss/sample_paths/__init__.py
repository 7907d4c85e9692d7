"""The loss on particular cars: sampled days, where inbound trains run late, or the days of a log."""
