"""Lists and a master: list each group's options, and pick one from each list within the room that they share."""
