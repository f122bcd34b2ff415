"""Settles which days each report covers. Nothing else in the package infers that."""
