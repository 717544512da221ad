"""The job queue: its records in Redis, its service and its Celery workers. Internal."""
