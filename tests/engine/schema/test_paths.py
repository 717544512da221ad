import pytest

from tripwise.schema._paths import PathError, find_number
from tripwise.v1.fault_tree_pb2 import FaultTreeResult


def test_an_output_whose_name_fits_several_rows_is_refused():
    result = FaultTreeResult(sequences=[{"name": "bad", "probability": value} for value in (0.1, 1)])
    with pytest.raises(PathError, match="several sequences are named 'bad'"):
        find_number(result, "sequences.bad.probability")
    assert find_number(result, "sequences[1].probability").read(result) == 1
