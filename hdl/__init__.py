"""Amaranth components built from a code."""
