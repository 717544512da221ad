"""Catalog entries with one failure mode."""

from tripwise.v1.catalog_pb2 import Component


def component(name, unavailability=1e-4, **fields):
    return Component(id=name, modes=[{"name": "failure", "data": {"unavailability": unavailability}}], **fields)
