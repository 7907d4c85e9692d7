"""What is said of a plan for a real yard: its results, its service, the reasons for each change, and their stress test."""
