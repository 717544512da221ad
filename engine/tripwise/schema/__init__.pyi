from ._consequent_errors import without_consequent_errors as without_consequent_errors
from ._fields import (
    Field as Field,
    MessageType as MessageType,
    Shape as Shape,
    child_path as child_path,
    given_fields as given_fields,
    given_values as given_values,
    lies_within as lies_within,
    messages_within as messages_within,
    optional as optional,
    shape_of as shape_of,
)
from ._json_schema import Schema as Schema, proto_comments as proto_comments, study_schema as study_schema
from ._paths import (
    NumberPath as NumberPath,
    PathError as PathError,
    expand_wildcard as expand_wildcard,
    find_number as find_number,
    find_setting as find_setting,
    has_wildcard as has_wildcard,
    quantity_text as quantity_text,
    unit_at as unit_at,
)
from ._rate_or_fraction import RATE_FLAG as RATE_FLAG, note_rates as note_rates
from ._units import (
    CURRENCY_SIGNS as CURRENCY_SIGNS,
    HOURS_PER_YEAR as HOURS_PER_YEAR,
    KM_PER_MILE as KM_PER_MILE,
    UNIT_OF_SUFFIX as UNIT_OF_SUFFIX,
    DecimalMark as DecimalMark,
    QuantityError as QuantityError,
    Unit as Unit,
    count_text as count_text,
    doubtful_mark as doubtful_mark,
    known_unit as known_unit,
    parse_number as parse_number,
    parse_quantity as parse_quantity,
    parse_rate_or_fraction as parse_rate_or_fraction,
    split_unit as split_unit,
    starts_with_number as starts_with_number,
)
from ._validation import (
    check_format_version as check_format_version,
    has_unknown_fields as has_unknown_fields,
    validate as validate,
)
