"""Read a train plan, from its inbound and outbound tables to a yard."""
