"""Peer assessment in which honest reviewing earns the most."""
