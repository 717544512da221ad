"""Markov models: reading, generating, merging and solving them. Internal."""
