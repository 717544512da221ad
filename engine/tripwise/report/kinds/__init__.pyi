from ._content import (
    blocks_of as blocks_of,
    heading_facts as heading_facts,
    method_facts as method_facts,
    origin_facts as origin_facts,
)
from ._fleet import fleet_blocks as fleet_blocks
from ._gate_values import with_gate_values as with_gate_values
from ._grid_answer import (
    CAUSE_NAMES as CAUSE_NAMES,
    beyond_added_text as beyond_added_text,
    grid_answer_text as grid_answer_text,
    paying_text as paying_text,
)
from ._grid_figures import outcome_diagrams as outcome_diagrams, risk_map as risk_map
from ._grid_plan import plan_blocks as plan_blocks
from ._opening import (
    Opening as Opening,
    illustrative_notice as illustrative_notice,
    opening_of as opening_of,
    title_facts as title_facts,
    usual_question as usual_question,
)
from ._protection_diagrams import scheme_diagram as scheme_diagram
from ._sweep import PointWriter as PointWriter
