"""Reliability analysis for power-system protection."""
