# What `tapline --remote k8s://NODE` needs. Whoever is bound to it is root on every node.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: tapline-operator
  namespace: tapline
rules:
  - apiGroups: ['']
    resources: [pods]
    verbs: [get, list]
  - apiGroups: ['']
    resources: [pods/exec]
    verbs: [get, create]
