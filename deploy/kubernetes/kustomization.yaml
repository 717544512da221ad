apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: tripwise
images:
  - {name: tripwise, newTag: local}  # add newName, and set newTag, for the image in your registry
resources:
  - settings.yaml
  - redis.yaml
  - catalog.yaml
  - fault-tree.yaml
  - risk.yaml
  - ats.yaml
  - worker.yaml
  - gateway.yaml
