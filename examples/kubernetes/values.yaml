name: shop
replicas: 1
image:
  repository: registry.example.org/shop
  tag: "1.10"
port: 8080
env:
  LOG_LEVEL: info
  DEBUG: "no"
resources:
  requests: {cpu: 100m, memory: 64Mi}
  limits: {memory: 128Mi}
nodeSelector: {}
config:
  cache: {size: 100, shared: false}
  currencies: [EUR, NOK]
secrets: {}
