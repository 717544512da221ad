"""What a fleet's field records show."""

from tripwise.formats import Cell, Column, Table, text_column
from tripwise.report.document import Block, Note
from tripwise.report.kinds._content import method_facts
from tripwise.schema import optional
from tripwise.v1.field_records_pb2 import FleetEstimate


def fleet_blocks(found: FleetEstimate) -> list[Block]:
    exposures = [(model.id, model.unit_count, model.exposure_years) for model in found.models]
    rates: list[list[Cell]] = []
    for model in found.models:
        for mode in model.modes:
            figures = [mode.rate.mean, mode.rate.lower, mode.rate.upper]
            if mode.HasField("posterior"):
                figures = [mode.posterior.mean_per_year, mode.posterior.lower_per_year, mode.posterior.upper_per_year]
            rates.append([f"{model.id}.{mode.name}", mode.failures, *figures, optional(mode, "down_time_hours")])
    exposure_columns = [text_column("Model"), Column("Units", style="integer"), Column("Exposure", "years", digits=5)]
    rate_columns = [text_column("Mode"), Column("Failures", style="integer")]
    rate_columns += [Column(title, digits=3) for title in ("Mean", "Lower", "Upper")] + [Column("Down", "h")]
    title = f"Failure rates a year, with {100 * found.models[0].modes[0].rate.confidence:g}% intervals"
    return [
        Table(f"In service from {found.since} to {found.until}", exposure_columns, exposures, len(exposures)),
        Table(title, rate_columns, rates, len(rates)),
        Note("\n".join(f"{label}: {text}" for label, text in method_facts(found.provenance))),
    ]
