"""Samplers: a problem in, a posterior out."""
