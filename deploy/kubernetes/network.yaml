# mzone's pods hear only each other. Workers and their nannies listen on random ports.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mzone
spec:
  podSelector: &mzone
    matchLabels: { app.kubernetes.io/name: mzone }
  policyTypes: [Ingress, Egress]
  ingress:
    - from: [podSelector: *mzone]
  egress:
    - to: [podSelector: *mzone]
    - to:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: kube-system }
      ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
---
# The object store and the API server. Narrow this to their addresses.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mzone-outside
spec:
  podSelector:
    matchExpressions:
      - { key: app.kubernetes.io/name, operator: In, values: [mzone] }
      - { key: dask.org/component, operator: NotIn, values: [scheduler] }
  policyTypes: [Egress]
  egress:
    - to:
        - ipBlock: { cidr: 0.0.0.0/0, except: [169.254.0.0/16] }
      ports: [{ port: 443, protocol: TCP }, { port: 6443, protocol: TCP }]
