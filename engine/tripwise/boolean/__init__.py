"""Exact probabilities, importance and minimal cut sets of Boolean circuits. Internal."""
