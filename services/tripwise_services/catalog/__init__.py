"""The catalog service. Internal."""
