"""What can be said of a network study before it is run."""

from typing import NamedTuple

from tripwise.core import Findings
from tripwise.formats import bus_without_psse_number, read_network
from tripwise.grid.clearing import USUAL_FIGURES, USUAL_SUPPLY
from tripwise.grid.inputs import USUAL_FAULTS
from tripwise.grid.risk import USUAL_SWITCHING_HOURS, USUAL_VALUE_OF_LOST_LOAD
from tripwise.grid.switchgear import Equipment
from tripwise.grid.upgrades import USUAL_DISCOUNT_RATE, USUAL_LIFE_YEARS
from tripwise.v1.grid_pb2 import GridElements, GridStudy
from tripwise.v1.table_pb2 import InputFile

USUAL_STUDY = GridStudy(
    figures=USUAL_FIGURES,
    substations=USUAL_SUPPLY,
    lines=GridElements(faults=USUAL_FAULTS["line"]),
    transformers=GridElements(faults=USUAL_FAULTS["transformer"]),
    buses=GridElements(faults=USUAL_FAULTS["bus"]),
    switching_time_hours=USUAL_SWITCHING_HOURS,
    value_of_lost_load_per_mwh=USUAL_VALUE_OF_LOST_LOAD,
    life_years=USUAL_LIFE_YEARS,
    discount_rate=USUAL_DISCOUNT_RATE,
)


class CaseSummary(NamedTuple):
    """`in_service` and `left_out` count each kind of thing, by its noun. `notes` are the reader's."""

    in_service: dict[str, int]
    left_out: dict[str, int]
    load_mw: float
    notes: list[str]
    has_psse_numbers: bool


def summary_of(equipment: Equipment) -> CaseSummary:
    network = equipment.network
    used = {(element.kind, element.id) for element in equipment.elements}
    kinds = [kind for kind, _ in used]
    buses = {network.buses[bus].number or network.buses[bus].id for bus in equipment.yard_of_bus}
    in_service = {"bus": len(buses)}
    in_service |= {kind: kinds.count(kind) for kind in ("line", "transformer", "generator", "load", "DC line")}
    in_service["switch"] = len(network.switches)
    left_out = {
        "bus": len({bus.number or bus.id for bus in network.buses}) - len(buses),
        "branch": sum(not item.in_service for item in network.branches),
        "generator": sum(not item.in_service for item in network.generators),
        "load": sum(not item.in_service for item in network.loads),
        "DC line": sum(not item.in_service for item in network.dc_lines),
    }
    has_numbers = bus_without_psse_number(network) is None
    return CaseSummary(in_service, left_out, equipment.total_load_mw, network.notes, has_numbers)


def summary_of_file(case: InputFile) -> CaseSummary | None:
    """None for a case that cannot be read; the study's check says why."""
    network = read_network(case, Findings(), "case")
    return None if network is None else summary_of(Equipment(network))
