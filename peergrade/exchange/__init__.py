"""Files in and out: one table reader, then a module per format."""
