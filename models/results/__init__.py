"""What the methods return, and what every view reads."""
