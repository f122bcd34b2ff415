"""Figures. Matplotlib is slow to load, so each function that needs it imports it."""
