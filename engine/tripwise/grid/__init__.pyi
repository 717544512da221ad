from ._analysis import PreparedGrid as PreparedGrid
from ._asset_costs import asset_costs as asset_costs, costed_assets as costed_assets
from ._assumptions import assumptions_before_run as assumptions_before_run
from ._confirmation import confirm as confirm
from ._divided import DividedOutages as DividedOutages
from ._study import analyse as analyse, default_outputs as default_outputs, prepare as prepare
from ._survey import USUAL_STUDY as USUAL_STUDY, summary_of as summary_of, summary_of_file as summary_of_file
from .flow import FlowNetwork as FlowNetwork, Outage as Outage, branch_flows as branch_flows
from .inputs import HEADINGS as HEADINGS, column_uses as column_uses, tables_in as tables_in
from .risk import SubstationOutcomes as SubstationOutcomes
from .switchgear import (
    NO_PATH as NO_PATH,
    Equipment as Equipment,
    Rating as Rating,
    flow_network as flow_network,
    groups as groups,
)
