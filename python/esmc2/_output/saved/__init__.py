"""Saved fits. docs/operations.md describes the format."""
