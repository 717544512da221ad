"""Readers of power-flow cases, which give their branches as a table. Internal."""
