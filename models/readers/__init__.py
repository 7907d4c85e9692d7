"""Everything that is read: yard files and logs."""
