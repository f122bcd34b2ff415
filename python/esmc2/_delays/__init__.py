"""How late reports come, learnt from the versions of the data."""
