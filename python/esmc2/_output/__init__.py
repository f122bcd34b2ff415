"""Plots, pages and files. They take plain results, never a Fit."""
