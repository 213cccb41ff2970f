# A place to run `gridswap maintain`. Its secret opens every database, so it is scaled to 0.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: maintenance
spec:
  replicas: 0
  selector:
    matchLabels: {app.kubernetes.io/name: maintenance}
  template:
    metadata:
      labels: {app.kubernetes.io/name: maintenance, app.kubernetes.io/component: maintenance}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      terminationGracePeriodSeconds: 1
      containers:
        - name: maintenance
          image: gridswap-maintenance
          command: [sleep, infinity]
          envFrom:
            - secretRef: {name: maintenance}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: trust, mountPath: /etc/gridswap/trust, readOnly: true}
      volumes:
        - {name: trust, configMap: {name: trust}}
