apiVersion: v1
kind: Namespace
metadata:
  name: tapline
  labels:
    # The runtime's pods load eBPF into their nodes' kernels.
    pod-security.kubernetes.io/enforce: privileged
