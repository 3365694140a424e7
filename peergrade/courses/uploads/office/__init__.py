"""Word documents and slides, which share a package format, pictures, charts and formulas."""
