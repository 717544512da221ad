from ._analyses import Analyses as Analyses
from ._processes import Processes as Processes
from ._service import (
    DESCRIPTORS as DESCRIPTORS,
    AnalysisService as AnalysisService,
    analyse_request as analyse_request,
    service_for as service_for,
)
from ._warm_up import compile_kernels as compile_kernels, warm_up_service as warm_up_service
