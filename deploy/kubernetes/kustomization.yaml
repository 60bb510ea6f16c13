# kubectl apply -k deploy/kubernetes, once the secret exists. docs/deployment.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: lifebound
resources:
  - broker.yaml
  - gateway.yaml
  - worker.yaml
  - autoscaler.yaml
images:
  # Add newName and newTag, for the image in your registry.
  - name: lifebound
    newTag: latest
configMapGenerator:
  # Any LIFEBOUND_ setting that is not a secret. A change restarts the pods.
  - name: lifebound
    literals:
      - LIFEBOUND_PUBLIC_URL=http://lifebound.lifebound.svc
