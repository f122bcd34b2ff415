"""Argument checks, errors, atomic files and the extension."""
