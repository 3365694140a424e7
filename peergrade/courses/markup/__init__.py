"""Markdown, formulas and code as HTML that is safe to put in a page. Nothing here imports Django."""
