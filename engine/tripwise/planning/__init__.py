"""Protection risk over a whole network, and the best upgrades for a budget. Internal."""
