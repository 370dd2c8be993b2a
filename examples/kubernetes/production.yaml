replicas: 3
env:
  LOG_LEVEL: warn
resources:
  limits: {memory: 1Gi}
nodeSelector:
  kubernetes.io/arch: arm64
config:
  cache: {shared: true}
