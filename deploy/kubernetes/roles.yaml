# The scheduler and the workers, which have no rights.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: mzone-dask
automountServiceAccountToken: false
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: mzone-run
automountServiceAccountToken: false
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: mzone-run
rules:
  - apiGroups: [kubernetes.dask.org]
    resources: [daskclusters]
    verbs: [create, delete]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: mzone-run
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: mzone-run }
subjects:
  - { kind: ServiceAccount, name: mzone-run }
---
# The operator's other rights come from its chart, and end at the namespace.
# Without these it logs errors for a minute at each start.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: mzone-operator
rules:
  - { apiGroups: [""], resources: [namespaces], verbs: [list, watch] }
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: mzone-operator
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: mzone-operator }
subjects:
  - { kind: ServiceAccount, name: dask-operator, namespace: mzone }
