from ._case import read_case as read_case
from ._file_kinds import case_format as case_format, is_case_file as is_case_file
from ._network import (
    Branch as Branch,
    Bus as Bus,
    DcLine as DcLine,
    Generator as Generator,
    Impedance as Impedance,
    Load as Load,
    Network as Network,
    Ratings as Ratings,
    Switch as Switch,
)
from ._psse_contingencies import (
    bus_without_psse_number as bus_without_psse_number,
    contingency_file as contingency_file,
)
from ._reader import read_network as read_network
