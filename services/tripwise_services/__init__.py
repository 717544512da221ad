"""The catalog, fault-tree, risk and transfer-switch services, and the job queue. Internal."""
