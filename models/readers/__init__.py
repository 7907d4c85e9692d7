"""Everything that is read: yard files, logs and train plans."""
