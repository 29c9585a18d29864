apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - namespace.yaml
  - server.yaml
  - runtime.yaml
  - operator-role.yaml
# Set newName to where you pushed each image.
images:
  - name: tapline-server
    newName: tapline-server
  - name: tapline-runtime
    newName: tapline-runtime
