"""Flags, turned into a job."""
