# docs/operations.md says what to do about each.
# Every gateway serves the same queue metrics, so these rules take their maximum, never their sum.
groups:
  - name: tripwise
    rules:
      - alert: TripwiseProcessDown
        expr: up{job="tripwise"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Read its log."
      - alert: TripwiseRedisDown
        expr: max(tripwise_redis_up) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No gateway can reach Redis. Jobs and the catalog wait for it.
      - alert: TripwiseDiskFull
        expr: max(tripwise_redis_disk_full) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Redis's disk is full. Writes are refused and jobs wait until you make room.
      - alert: TripwiseNoWorkers
        expr: max(tripwise_workers) == 0 and max(tripwise_queue_depth) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Jobs are waiting and no worker is alive. Start one.
      - alert: TripwiseQueueStalled
        expr: >
          max(max_over_time(tripwise_running_chunks[5m])) == 0
          and max(min_over_time(tripwise_queue_depth[5m])) > 0
          and max(tripwise_workers) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Workers are alive but take no work. See whether Redis is full, then restart them.
      - alert: TripwiseJobsWaitLong
        expr: max(tripwise_queue_oldest_wait_seconds) > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A job has waited over an hour to start. Add workers.
      - alert: TripwiseQueueNearlyFull
        expr: max(tripwise_queue_depth / tripwise_queue_limit) > 0.8
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The queue is over 80% full. Add workers, or raise TRIPWISE_JOB_QUEUE_LIMIT.
      - alert: TripwiseRedisNearlyFull
        expr: max(tripwise_redis_used_bytes / (tripwise_redis_limit_bytes > 0)) > 0.7
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Redis is over 70% full, and refuses jobs at 80%. Delete old jobs, or give it more memory.
      - alert: TripwiseJobsRefused
        expr: max by (reason) (increase(tripwise_jobs_refused_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "Jobs are being refused: {{ $labels.reason }}."
      - alert: TripwiseJobsFailing
        expr: sum(max by (kind) (increase(tripwise_jobs_ended_total{outcome="failed"}[1h]))) > 5
        labels: {severity: warning}
        annotations:
          summary: Over five jobs failed in an hour. `tripwise jobs list --state failed` names them.
      - alert: TripwiseWorkersDying
        expr: sum(max by (cause) (increase(tripwise_job_retries_total{cause!="requested"}[15m]))) > 3
        labels: {severity: warning}
        annotations:
          summary: Workers keep dying with work in hand. They may lack memory.
      - alert: TripwiseProcessFroze
        expr: max by (part) (increase(tripwise_restarts_total{cause="frozen"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A {{ $labels.part }} process made no progress and was replaced. Find out what held it."
      - alert: TripwiseProcessRestarting
        expr: max by (part) (increase(tripwise_restarts_total{cause="ended"}[15m])) > 3
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.part }} process keeps ending. Read its log."
      - alert: TripwiseCallsFailing
        expr: >
          sum by (service) (rate(tripwise_rpc_total{code=~"INTERNAL|UNAVAILABLE"}[5m]))
          / sum by (service) (rate(tripwise_rpc_total[5m])) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over 5% of calls to {{ $labels.service }} fail through no fault of the caller.
