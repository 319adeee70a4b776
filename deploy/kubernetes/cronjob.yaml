apiVersion: batch/v1
kind: CronJob
metadata:
  name: mzone
spec:
  schedule: "0 2 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Replace # A run stuck on a dead node must not block the next night.
  startingDeadlineSeconds: 14400
  jobTemplate:
    spec:
      activeDeadlineSeconds: 72000
      backoffLimit: 2
      podFailurePolicy:
        rules:
          - action: Ignore # A lost node does not use up a try.
            onPodConditions: [{ type: DisruptionTarget, status: "True" }]
          - action: FailJob # Another try would meet the same input.
            onExitCodes: { containerName: run, operator: In, values: [2, 3] }
      template:
        metadata:
          labels: { app.kubernetes.io/name: mzone }
        spec:
          restartPolicy: Never
          serviceAccountName: mzone-run
          terminationGracePeriodSeconds: 90
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            fsGroup: 10001
            seccompProfile: { type: RuntimeDefault }
          initContainers:
            - name: cluster
              restartPolicy: Always # A sidecar: it gets SIGTERM once the run has ended.
              image: mzone
              args: [python, /etc/cluster/hold_cluster.py, /etc/cluster/cluster.yaml, /etc/account]
              env:
                - name: POD_NAME
                  valueFrom: { fieldRef: { fieldPath: metadata.name } }
                - name: POD_UID
                  valueFrom: { fieldRef: { fieldPath: metadata.uid } }
                - { name: IMAGE, value: set by kustomization.yaml }
              resources:
                requests: { cpu: 10m, memory: 64Mi }
                limits: { cpu: 500m, memory: 64Mi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: cluster, mountPath: /etc/cluster, readOnly: true }
                - { name: account, mountPath: /etc/account, readOnly: true }
          containers:
            - name: run
              image: mzone
              args:
                - mzone
                - run
                - $(CAMPAIGN)
                - --out=$(OUT)
                - --scheduler=tls://$(POD_NAME)-scheduler:8786
                - --log-format=json
                - --set=limits.max_wait_s=900 # New nodes have to start and pull the image.
              env:
                - name: POD_NAME
                  valueFrom: { fieldRef: { fieldPath: metadata.name } }
              envFrom:
                - configMapRef: { name: mzone-run }
                - configMapRef: { name: mzone-dask }
                - secretRef: { name: mzone-storage }
              resources:
                requests: { cpu: 500m, memory: 2Gi, ephemeral-storage: 1Gi }
                limits: { cpu: "2", memory: 2Gi, ephemeral-storage: 10Gi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: tmp, mountPath: /tmp }
                - { name: tls, mountPath: /etc/tls, readOnly: true }
          volumes:
            - { name: tmp, emptyDir: {} }
            - { name: tls, secret: { secretName: mzone-tls, defaultMode: 0440 } }
            - { name: cluster, configMap: { name: mzone-cluster } }
            - name: account # Only the sidecar gets a token.
              projected:
                sources:
                  - serviceAccountToken: { path: token }
                  - configMap: { name: kube-root-ca.crt }
                  - downwardAPI:
                      items: [{ path: namespace, fieldRef: { fieldPath: metadata.namespace } }]
