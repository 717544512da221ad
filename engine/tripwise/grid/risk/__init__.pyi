from ._blame import add_blame as add_blame
from ._contingencies import add_contingencies as add_contingencies
from ._devices import Devices as Devices
from ._energy import Energy as Energy, LostLoad as LostLoad
from ._faults import Fault as Fault, Spread as Spread
from ._load_points import add_load_points as add_load_points
from ._model import (
    USUAL_SWITCHING_HOURS as USUAL_SWITCHING_HOURS,
    USUAL_VALUE_OF_LOST_LOAD as USUAL_VALUE_OF_LOST_LOAD,
    GridModel as GridModel,
)
from ._outcomes import Outcomes as Outcomes
from ._stories import add_worst_outcomes as add_worst_outcomes
from ._substation_outcomes import SubstationOutcomes as SubstationOutcomes
from ._totals import add_totals as add_totals
