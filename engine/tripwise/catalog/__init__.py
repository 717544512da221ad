"""Components, their failure figures, and the parts that a study uses. Internal."""
