from ._records import job_of as job_of
from ._service import JOB_SERVICE as JOB_SERVICE, JobService as JobService
from ._store import JOBS as JOBS, JobStore as JobStore, key_of as key_of, record_of as record_of
from ._worker import is_worker_of as is_worker_of, run_worker as run_worker, worker_is_healthy as worker_is_healthy
