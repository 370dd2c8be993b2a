app.kubernetes.io/name: !<name>!
app.kubernetes.io/part-of: store
