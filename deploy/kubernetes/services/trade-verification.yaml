apiVersion: apps/v1
kind: Deployment
metadata:
  name: trade-verification
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: trade-verification}
  template:
    metadata:
      labels: {app.kubernetes.io/name: trade-verification, app.kubernetes.io/component: service}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8000"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      terminationGracePeriodSeconds: 60
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: trade-verification}
      containers:
        - name: trade-verification
          image: gridswap-trade-verification
          args: [serve, trade_verification]
          envFrom:
            - configMapRef: {name: settings}
            - secretRef: {name: trade-verification}
          ports: [{name: http, containerPort: 8000}]
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: "/readyz?only=database", port: http}
            timeoutSeconds: 5
          lifecycle:
            preStop:  # Until requests are no longer routed here.
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1536Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            - {name: market, mountPath: /etc/gridswap/market, readOnly: true}
            - {name: trust, mountPath: /etc/gridswap/trust, readOnly: true}
      volumes:
        - {name: tmp, emptyDir: {sizeLimit: 512Mi}}
        - {name: market, configMap: {name: market}}
        - {name: trust, configMap: {name: trust}}
---
apiVersion: v1
kind: Service
metadata:
  name: trade-verification
spec:
  selector: {app.kubernetes.io/name: trade-verification}
  ports: [{name: http, port: 8000, targetPort: http}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: trade-verification
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: trade-verification}
