# One run's cluster. hold_cluster.py fills in POD_NAME, POD_UID and IMAGE, and creates it.
apiVersion: kubernetes.dask.org/v1
kind: DaskCluster
metadata:
  name: ${POD_NAME}
  labels: { app.kubernetes.io/name: mzone } # The operator copies it to the pods.
  ownerReferences: # If the run's node vanishes, the cluster goes with the run's pod.
    - { apiVersion: v1, kind: Pod, name: "${POD_NAME}", uid: "${POD_UID}" }
spec:
  scheduler:
    spec:
      serviceAccountName: mzone-dask
      securityContext: &pod-security
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: scheduler
          image: ${IMAGE}
          args:
            - dask
            - scheduler
            - --protocol=tls
            - --host=$(POD_IP)
            - --port=8786
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
          env:
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
          envFrom:
            - configMapRef: { name: mzone-dask }
          resources:
            requests: { cpu: 500m, memory: 2Gi }
            limits: { cpu: "1", memory: 2Gi, ephemeral-storage: 1Gi }
          securityContext: &container-security
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts: &mounts
            - { name: tmp, mountPath: /tmp }
            - { name: tls, mountPath: /etc/tls, readOnly: true }
      volumes: &volumes
        - { name: tmp, emptyDir: {} }
        - { name: tls, secret: { secretName: mzone-tls, defaultMode: 0440 } }
    service:
      type: ClusterIP
      selector:
        dask.org/cluster-name: ${POD_NAME}
        dask.org/component: scheduler
      ports:
        - { name: tcp-comm, protocol: TCP, port: 8786 }
  worker:
    replicas: 4
    spec:
      serviceAccountName: mzone-dask
      securityContext: *pod-security
      containers:
        - name: worker
          image: ${IMAGE}
          args:
            - dask
            - worker
            - $(DASK_SCHEDULER_ADDRESS)
            - --host=$(POD_IP)
            - --nthreads=1
            - --memory-limit=1.5GiB # Dask does not count the process that reads records.
            - --local-directory=/tmp/dask
            - --no-dashboard
            - --dashboard-address=127.0.0.1:0
          env:
            - name: DASK_SCHEDULER_ADDRESS # The operator's own value starts with tcp://.
              value: tls://${POD_NAME}-scheduler:8786
            - name: POD_IP
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
          envFrom:
            - configMapRef: { name: mzone-dask }
            - secretRef: { name: mzone-storage }
          resources:
            requests: { cpu: "1", memory: 2Gi, ephemeral-storage: 1Gi }
            limits: { cpu: "1", memory: 2Gi, ephemeral-storage: 10Gi }
          securityContext: *container-security
          volumeMounts: *mounts
      volumes: *volumes
