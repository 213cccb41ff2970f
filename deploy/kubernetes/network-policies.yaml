# Every pod may look up names and send traces. All else is refused, unless it is allowed below.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: every-pod
spec:
  podSelector: {}
  policyTypes: [Ingress, Egress]
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - to:
        - namespaceSelector:
            matchLabels: {gridswap/monitoring: "true"}
      ports: [{port: 4318}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: portal
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: portal}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {gridswap/ingress: "true"}
      ports: [{port: 8000}]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: service}
      ports: [{port: 8000}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: services
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: service}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/component: portal}
        - namespaceSelector:
            matchLabels: {gridswap/monitoring: "true"}
      ports: [{port: 8000}]
---
# Add `to` with your servers' addresses, and change the ports if theirs differ.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: servers
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [service, maintenance]}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 5671}, {port: 5432}]
---
# Participants choose these addresses. The senders refuse private ones, and this is a second
# wall. Add any network that you name in GRIDSWAP_WEBHOOK_ALLOWED_NETWORKS.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: webhooks
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [dispatch, registry]}
  policyTypes: [Egress]
  egress:
    - to:
        - ipBlock:
            cidr: 0.0.0.0/0
            except: [10.0.0.0/8, 100.64.0.0/10, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16]
        - ipBlock: {cidr: "2000::/3"}
      ports: [{protocol: TCP}]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: mail
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: registry}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 25}, {port: 465}, {port: 587}]
---
# Add `to` with your OpenID Connect provider's addresses, or remove this if you have none.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: single-sign-on
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: registry}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 443}]
