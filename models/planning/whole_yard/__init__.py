"""Many destinations that share lines and locomotives. docs/whole-yard.md describes the method."""
