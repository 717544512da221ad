"""The upgrades that are offered to a study that has none. Their prices are invented."""

from tripwise.v1 import grid_pb2 as pb
from tripwise.v1.grid_pb2 import GridFigures, GridStation, GridUpgrade
from tripwise.v1.protection_pb2 import SchemeDescription


def offered_upgrades(*, is_described: bool) -> list[GridUpgrade]:
    battery = GridUpgrade(name="second-battery", price=60_000, station=GridStation(batteries=2))
    relay = GridUpgrade(name="second-relay", price=40_000)
    rebuilds = [
        GridUpgrade(name=name, price=price, price_per_connection=each, station=GridStation(arrangement=arrangement))
        for name, arrangement, price, each in (
            ("ring-bus", pb.BUS_ARRANGEMENT_RING, 500_000, 100_000),
            ("breaker-and-a-half", pb.BUS_ARRANGEMENT_BREAKER_AND_A_HALF, 500_000, 400_000),
        )
    ]
    if not is_described:
        relay.figures.relays = 2
        breaker = GridUpgrade(name="new-breaker", price=150_000, figures=GridFigures(breaker=1e-3))
        return [battery, relay, breaker, *rebuilds]
    battery.protection.equipment.dc_transfer = True
    equipment = relay.protection.equipment
    equipment.relays.count = equipment.cts.count = equipment.dc_circuits.count = 2
    coils = SchemeDescription()
    coils.equipment.trip_coils.count = 2
    coil = GridUpgrade(name="second-trip-coil", price=10_000, each=GridUpgrade.SCOPE_BREAKER, protection=coils)
    return [battery, relay, coil, *rebuilds]
