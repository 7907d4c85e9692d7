"""The methods: each builds a problem, calls a solver and returns a Result."""
