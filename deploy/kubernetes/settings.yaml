apiVersion: v1
kind: ConfigMap
metadata: {name: tripwise-settings}
data:
  TRIPWISE_HOST: 0.0.0.0
  TRIPWISE_ALLOWED_HOSTS: gateway gateway.tripwise gateway.tripwise.svc gateway.tripwise.svc.cluster.local
  TRIPWISE_CATALOG_ADDRESS: catalog:7452
  TRIPWISE_FAULT_TREE_ADDRESS: fault-tree:7454
  TRIPWISE_RISK_ADDRESS: risk:7456
  TRIPWISE_ATS_ADDRESS: ats:7458
  # A stopping pod answers until it has left its Service, and its successor's address is known.
  TRIPWISE_UNREADY_SECONDS: "10"
  TRIPWISE_DRAIN_SECONDS: "30"
