apiVersion: v1
kind: Namespace
metadata:
  name: gridswap
  labels: {pod-security.kubernetes.io/enforce: restricted}
