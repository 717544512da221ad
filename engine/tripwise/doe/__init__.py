"""Designed experiments: designs, least-squares formulas and their tests."""
