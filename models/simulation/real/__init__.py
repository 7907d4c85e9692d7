"""A real yard, cut by cut: inbound trains pass the hump, and each outbound train loads its own blocks."""
