domain: example.org
services:
  api:
    port: 8080
    replicas: 2
  docs:
    port: 8090
    public: no
