"""A train's runs in a log: planned against actual times, and cancellations. `fit` and `convert` share it."""
