"""Fault trees and event trees: from a study to its flat model, and from that to every answer."""
