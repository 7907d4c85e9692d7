"""Many destinations that share lines and locomotives. docs/method.md describes the method."""
