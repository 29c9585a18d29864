# The replicas share one identity, from the secret tapline-identity, and so are one server to their clients.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: tapline-server
  namespace: tapline
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: tapline-server
  template:
    metadata:
      labels:
        app.kubernetes.io/name: tapline-server
    spec:
      automountServiceAccountToken: false
      # Builds in progress get their minute.
      terminationGracePeriodSeconds: 75
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: server
          image: tapline-server:0.1.0
          args: [start, --foreground, -n, build, --port=7443, --no-advertise, --ssl=/etc/tapline/ssl, --max-threads=2]
          ports:
            - name: https
              containerPort: 7443
          readinessProbe:
            httpGet: { path: /healthz, port: https, scheme: HTTPS }
          livenessProbe:
            httpGet: { path: /healthz, port: https, scheme: HTTPS }
            initialDelaySeconds: 10
            timeoutSeconds: 5
          resources:
            requests: { cpu: 250m, memory: 256Mi }
            limits: { memory: 3Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: state, mountPath: /var/lib/tapline }
            # File by file: a secret's own folder has modes that the server refuses.
            - { name: identity, mountPath: /etc/tapline/ssl/key.pem, subPath: tls.key, readOnly: true }
            - { name: identity, mountPath: /etc/tapline/ssl/cert.pem, subPath: tls.crt, readOnly: true }
      volumes:
        - name: state
          emptyDir: { sizeLimit: 1Gi }
        - name: identity
          secret:
            secretName: tapline-identity
            # 0440
            defaultMode: 288
---
apiVersion: v1
kind: Service
metadata:
  name: tapline-server
  namespace: tapline
spec:
  selector:
    app.kubernetes.io/name: tapline-server
  ports:
    - { name: https, port: 7443, targetPort: https }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: tapline-server
  namespace: tapline
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: tapline-server
