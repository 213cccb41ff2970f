# Gridswap without its two servers, which you bring. See docs/guides/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gridswap

resources:
  - namespace.yaml
  - network-policies.yaml
  - maintenance.yaml
  - services/anm-gateway.yaml
  - services/auction.yaml
  - services/trade-verification.yaml
  - services/dispatch.yaml
  - services/performance-verification.yaml
  - services/settlement.yaml
  - services/registry.yaml
  - services/portal.yaml

# One image under a name for each service, so that each can be upgraded alone.
images:
  - {name: gridswap-anm-gateway, newName: gridswap, newTag: local}
  - {name: gridswap-auction, newName: gridswap, newTag: local}
  - {name: gridswap-trade-verification, newName: gridswap, newTag: local}
  - {name: gridswap-dispatch, newName: gridswap, newTag: local}
  - {name: gridswap-performance-verification, newName: gridswap, newTag: local}
  - {name: gridswap-settlement, newName: gridswap, newTag: local}
  - {name: gridswap-registry, newName: gridswap, newTag: local}
  - {name: gridswap-portal, newName: gridswap, newTag: local}
  - {name: gridswap-maintenance, newName: gridswap, newTag: local}

# Each name gains a hash of its content, so a change restarts just the pods that use it.
configMapGenerator:
  - {name: settings, envs: [settings.env]}
  - {name: market, files: [market.toml]}
  - {name: trust, files: [secrets/trust/ca.crt]}

secretGenerator:
  - {name: anm-gateway, envs: [secrets/anm_gateway.env]}
  - {name: auction, envs: [secrets/auction.env]}
  - {name: trade-verification, envs: [secrets/trade_verification.env]}
  - {name: dispatch, envs: [secrets/dispatch.env]}
  - {name: performance-verification, envs: [secrets/performance_verification.env]}
  - {name: settlement, envs: [secrets/settlement.env]}
  - {name: registry, envs: [secrets/registry.env]}
  - {name: maintenance, envs: [secrets/maintenance.env]}
