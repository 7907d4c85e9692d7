"""The best changes to a real yard: lists and a master for its outbound trains, and a search over inbound times."""
