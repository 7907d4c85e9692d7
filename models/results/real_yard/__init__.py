"""What is said of a plan for a real yard: its results and service, and each change's reasons and stress test."""
