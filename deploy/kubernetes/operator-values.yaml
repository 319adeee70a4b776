# Helm values that confine the Dask operator to the namespace mzone.
rbac: { cluster: false }
serviceAccount: { name: dask-operator }
kopfArgs: [--namespace=mzone, --standalone]
podSecurityContext:
  seccompProfile: { type: RuntimeDefault }
resources:
  requests: { cpu: 100m, memory: 256Mi }
  limits: { cpu: "1", memory: 512Mi }
