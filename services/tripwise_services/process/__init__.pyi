from ._callers import (
    ANONYMOUS as ANONYMOUS,
    UNNAMED_READER as UNNAMED_READER,
    UNNAMED_WRITER as UNNAMED_WRITER,
    Caller as Caller,
)
from ._freezes import FreezeWatch as FreezeWatch, is_stopped as is_stopped
from ._interpreter import tune_interpreter as tune_interpreter
from ._logs import RecurringFault as RecurringFault, configure_logging as configure_logging, log_context as log_context
from ._open_files import raise_open_file_limit as raise_open_file_limit
from ._ports import (
    PortInUseError as PortInUseError,
    free_port as free_port,
    listen as listen,
    require_free as require_free,
)
from ._settings import (
    LOOPBACK as LOOPBACK,
    PREFIX as PREFIX,
    SERVICES as SERVICES,
    Access as Access,
    Credentials as Credentials,
    Environment as Environment,
    Settings as Settings,
    join_address as join_address,
    read_settings as read_settings,
    split_address as split_address,
)
from ._system import require_posix as require_posix
from ._tether import start_tethered as start_tethered
