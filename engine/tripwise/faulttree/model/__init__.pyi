from ._checks import (
    asks_for_frequency as asks_for_frequency,
    asks_for_mean as asks_for_mean,
    check_model as check_model,
    check_rates as check_rates,
    depends_on_time as depends_on_time,
    is_linear as is_linear,
    out_of_range as out_of_range,
    product_of_means as product_of_means,
    product_of_means_warning as product_of_means_warning,
    tested_devices as tested_devices,
    weights_of as weights_of,
)
from ._complete_model import complete_model as complete_model
from ._consequences import sequences_by_consequence as sequences_by_consequence
from ._event_trees import Outcome as Outcome
from ._graph import (
    FALSE as FALSE,
    NEGATIVE as NEGATIVE,
    POSITIVE as POSITIVE,
    TRUE as TRUE,
    Event as Event,
    Graph as Graph,
    Link as Link,
    Node as Node,
    NodeKind as NodeKind,
)
from ._model import Model as Model, Top as Top, usual_measure as usual_measure
from ._phases import PhaseModel as PhaseModel, phase_models as phase_models
from ._questions import (
    NEED_CUT_SETS as NEED_CUT_SETS,
    NEED_ONE_FORMULA as NEED_ONE_FORMULA,
    QUESTIONS as QUESTIONS,
    drop_questions as drop_questions,
    has_dynamic_gates as has_dynamic_gates,
)
from ._redundancy import redundant_pair as redundant_pair
from ._substitutions import SubstitutionRule as SubstitutionRule
from ._voted_groups import USUAL_REPAIR_HOURS as USUAL_REPAIR_HOURS, vote_of as vote_of
