"""A sheet's shape. One with several reviews in a row is unfolded, and then read like any other."""
