# An idle runtime on each node. `tapline --remote k8s://NODE` finds it by its label and its container's name.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: tapline-runtime
  namespace: tapline
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: tapline-runtime
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tapline-runtime
    spec:
      automountServiceAccountToken: false
      # So that pid() and -x mean what they do on the node.
      hostPID: true
      nodeSelector:
        kubernetes.io/os: linux
      tolerations:
        - operator: Exists
      initContainers:
        - name: trust
          image: tapline-runtime:0.1.0
          args: [--trust-signer, /signer/cert.pem]
          env:
            - { name: TAPLINE_SYSTEM_DIR, value: /state/host }
            - { name: TAPLINE_DIR, value: /state/user }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: state, mountPath: /state }
            - { name: signer, mountPath: /signer, readOnly: true }
      containers:
        - name: runtime
          image: tapline-runtime:0.1.0
          args: [--serve]
          env:
            - { name: TAPLINE_SYSTEM_DIR, value: /state/host }
            - { name: TAPLINE_DIR, value: /state/user }
          resources:
            requests: { cpu: 10m, memory: 64Mi }
            # A module's maps may take a quarter of this.
            limits: { memory: 1Gi }
          securityContext:
            privileged: true
            readOnlyRootFilesystem: true
          volumeMounts:
            - { name: state, mountPath: /state }
            - { name: tracing, mountPath: /sys/kernel/tracing }
            - { name: boot, mountPath: /boot, readOnly: true }
            # The node's programs, as in process("/host/usr/sbin/sshd").
            - { name: host, mountPath: /host, readOnly: true, mountPropagation: HostToContainer }
      volumes:
        - name: state
          emptyDir: {}
        - name: signer
          configMap: { name: tapline-signer }
        - name: tracing
          hostPath: { path: /sys/kernel/tracing }
        - name: boot
          hostPath: { path: /boot }
        - name: host
          hostPath: { path: / }
