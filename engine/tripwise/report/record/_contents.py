"""What goes into a record: the study, the catalog as the run saw it, the result, and their hashes."""

import hashlib
import math
from collections.abc import Iterable
from contextlib import suppress

from tripwise.catalog import Catalog, pinned_of
from tripwise.contract import result_body
from tripwise.core import __version__
from tripwise.report.document import Answer, Block
from tripwise.report.record._catalog import catalog_at_run
from tripwise.runner import kind_of
from tripwise.schema import PathError, expand_wildcard, find_number, messages_within
from tripwise.v1.catalog_pb2 import CarriedCatalog, Component
from tripwise.v1.report_pb2 import HeadlineFigure, InputHash, ReportRecord
from tripwise.v1.study_pb2 import Result, Study
from tripwise.v1.table_pb2 import InputFile

MAX_HEADLINES = 200

# For the studies that have no default outputs. The first coefficient is the response at the centre of the design.
_OTHER_HEADLINES = {"sweep": ["outputs.*.mean"], "experiment": ["responses.*.fit.coefficients[0].value"]}
_CONSEQUENCES = ["consequences.*.probability", "consequences.*.frequency_per_year"]


def record_of(study: Study, result: Result, catalog: Catalog) -> ReportRecord:
    """`catalog` is the one that the study was run with. It may have changed since, as no revision ever does."""
    recorded = catalog_at_run(study, result, catalog)
    return ReportRecord(
        writer_version=__version__,
        study=study.SerializeToString(deterministic=True),
        result=result.SerializeToString(deterministic=True),
        components=recorded.components,
        pinned_components=pinned_of(recorded),
        hashes=input_hashes(study, recorded),
        headlines=[HeadlineFigure(path=path, value=value) for path, value in headline_figures(study, result).items()],
    )


def answer_text(blocks: Iterable[Block]) -> str:
    return " ".join(block.text for block in blocks if isinstance(block, Answer))


def input_hashes(study: Study, entries: CarriedCatalog) -> list[InputHash]:
    # The entries that an unpacked study carries have hashes of their own, as they had in the catalog.
    own = Study()
    own.CopyFrom(study)
    own.ClearField("catalog")
    contents = [("study", own.SerializeToString(deterministic=True))]
    contents += [(f"file {file.name}", file.content) for file in messages_within(study, InputFile)]
    for entry in sorted([*entries.components, *pinned_of(entries)], key=lambda entry: (entry.id, entry.revision)):
        # The tag, time and author are a server's own, and differ between two catalogs that hold the same entry.
        figures = Component()
        figures.CopyFrom(entry)
        figures.ClearField("etag")
        figures.ClearField("revision_create_time")
        figures.ClearField("revision_author")
        name = f"catalog entry {entry.id}, revision {entry.revision}"
        contents.append((name, figures.SerializeToString(deterministic=True)))
    return [
        InputHash(name=name, sha256=hashlib.sha256(content).hexdigest()) for name, content in dict.fromkeys(contents)
    ]


def headline_figures(study: Study, result: Result) -> dict[str, float]:
    """The default outputs of the study's kind that the result holds, and its event trees' consequences, by path."""
    kind, body = kind_of(study), result_body(result)
    figures: dict[str, float] = {}
    outputs = kind and (kind.analysis.default_outputs(getattr(study, kind.name)) or _OTHER_HEADLINES.get(kind.name))
    for output in [*(outputs or [])[:MAX_HEADLINES], *(_CONSEQUENCES if result.fault_tree.consequences else ())]:
        with suppress(PathError):
            for path in expand_wildcard(body, output)[:MAX_HEADLINES]:
                with suppress(PathError):
                    figures[path] = find_number(body, path).read(body)
    return {path: value for path, value in figures.items() if not math.isnan(value)}
