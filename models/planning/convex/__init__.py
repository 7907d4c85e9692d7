"""The route for a loss that is convex in the count of trains gone. docs/method.md has the argument."""
