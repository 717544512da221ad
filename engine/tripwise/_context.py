"""What a kind of study is given to work with."""

from collections.abc import Callable
from dataclasses import dataclass

from tripwise._budget import Budget
from tripwise._errors import Findings
from tripwise.catalog._catalog import Catalog
from tripwise.catalog._parts import Parts
from tripwise.v1.study_pb2 import Result, Study

# Answers a study with the given catalog: in this process or, at the gateway, by a service.
StudyRunner = Callable[[Study, Catalog, Budget], Result]


@dataclass(frozen=True)
class Context:
    """`study` is the whole study, around the message being analysed.

    `catalog` reads each entry once. `delegate` answers the smaller studies that a planning study is made of; it may be
    called from several threads, and may raise UnavailableError.
    """

    study: Study
    catalog: Catalog
    parts: Parts
    findings: Findings
    budget: Budget
    delegate: StudyRunner
