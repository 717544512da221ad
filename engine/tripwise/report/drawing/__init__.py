"""Figures as SVG. Internal."""
