"""The only code that touches pylti1p3next, with the repairs that it needs."""
