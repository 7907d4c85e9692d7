"""When cars come: the arrival law, inbound trains and their delays, and logs."""
