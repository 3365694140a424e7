"""The mathematics of Correlated Agreement: no Django, I/O, clock or global random state."""
