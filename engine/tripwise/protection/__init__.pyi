from ._confirmation import confirm as confirm
from ._derivation import Derivation as Derivation, default_notes as default_notes
from ._derived_study import DerivedStudy as DerivedStudy
from ._differences import differences as differences
from ._form import SchemeForm as SchemeForm, scheme_types as scheme_types
from ._installer import CENTRAL_KEYS as CENTRAL_KEYS, keys_that_do_not_apply as keys_that_do_not_apply
from ._inventory import DeviceEvent as DeviceEvent
from ._overlay import overlaid as overlaid
from ._register import (
    REGISTER_REMARKS as REGISTER_REMARKS,
    RegisterRows as RegisterRows,
    read_register as read_register,
)
from ._register_columns import REGISTER_COLUMNS as REGISTER_COLUMNS, RegisterColumn as RegisterColumn
from ._scheme_results import failed_events as failed_events, failure_words as failure_words
from ._study import (
    analyse as analyse,
    as_fault_tree_result as as_fault_tree_result,
    compile_batch as compile_batch,
    default_outputs as default_outputs,
    prepare as prepare,
    result_outline as result_outline,
)
from ._vocabulary import (
    OUTCOMES as OUTCOMES,
    SCHEME_TYPE_WORDS as SCHEME_TYPE_WORDS,
    top_name as top_name,
)
