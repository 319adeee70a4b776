# A nightly run on a Dask cluster that lasts as long as the run. See docs/deploy/kubernetes.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: mzone
resources: [namespace.yaml, roles.yaml, network.yaml, cronjob.yaml]

images:
  - name: mzone
    newName: mzone # Where you pushed the image.
    newTag: "1" # Never reuse a tag: nodes keep old images, and workers must match the client.

configMapGenerator:
  - name: mzone-run
    literals:
      - CAMPAIGN=s3://surveys/campaign/campaign.toml
      - OUT=s3://surveys/results
  - name: mzone-cluster
    files: [cluster.yaml, hold_cluster.py]
  - name: mzone-dask
    envs: [dask.env]
    options: { disableNameSuffixHash: true } # Kustomize cannot rename it inside cluster.yaml.

# The scheduler and the workers get the client's image.
replacements:
  - source:
      kind: CronJob
      fieldPath: spec.jobTemplate.spec.template.spec.containers.[name=run].image
    targets:
      - select: { kind: CronJob }
        fieldPaths:
          - spec.jobTemplate.spec.template.spec.initContainers.[name=cluster].env.[name=IMAGE].value
