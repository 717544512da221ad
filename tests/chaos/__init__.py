"""Brings faults of every kind on busy platforms, and checks that nothing acknowledged is lost, doubled or changed.

Run it as `python -m tests.chaos`. It starts platforms of its own, and signals only their processes.
"""
