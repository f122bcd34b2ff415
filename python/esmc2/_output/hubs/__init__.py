"""Forecast hubs (hubverse.io): their rules, and the rows, checks, files and scores that follow them."""
