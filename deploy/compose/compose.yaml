# A Dask cluster and an object store on one machine. See docs/deploy/compose.md.
name: mzone

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-mzone: &mzone
  <<: *confined
  image: mzone
  pull_policy: never
  secrets: [tls.crt, tls.key]
  volumes: [/tmp] # On disk: scratch in a tmpfs would count as memory.

x-minio: &minio
  <<: *confined
  build: { context: ., dockerfile: minio.Dockerfile }
  tmpfs: [/tmp]

x-tls: &tls
  DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
  DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /run/secrets/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /run/secrets/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__KEY: /run/secrets/tls.key
  DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /run/secrets/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY: /run/secrets/tls.key
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /run/secrets/tls.crt
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY: /run/secrets/tls.key

x-storage: &storage
  AWS_ACCESS_KEY_ID: &user ${MINIO_USER:?set it in .env}
  AWS_SECRET_ACCESS_KEY: &password ${MINIO_PASSWORD:?set it in .env}
  AWS_REGION: us-east-1
  AWS_ENDPOINT_URL: http://minio:9000
  AWS_EC2_METADATA_DISABLED: "true"

services:
  minio:
    <<: *minio
    command: minio server /data --address 0.0.0.0:9000 --certs-dir /tmp/certs --quiet
    environment:
      MINIO_ROOT_USER: *user
      MINIO_ROOT_PASSWORD: *password
      MINIO_BROWSER: "off"
      MINIO_UPDATE: "off"
      MINIO_CALLHOME_ENABLE: "off"
    ports: ["127.0.0.1:9000:9000"]
    volumes: ["data:/data"]
    healthcheck:
      test: [CMD, curl, --fail, --silent, "http://minio:9000/minio/health/cluster"]
      interval: 5s
      retries: 12
    restart: unless-stopped

  bucket:
    <<: *minio
    command:
      - sh
      - -c
      - |
        s3() {
          echo "user = $$AWS_ACCESS_KEY_ID:$$AWS_SECRET_ACCESS_KEY" |
            curl --config - --fail --silent --aws-sigv4 "aws:amz:$$AWS_REGION:s3" \
              "$$@" "$$AWS_ENDPOINT_URL/surveys"
        }
        s3 --head --output /dev/null || s3 --show-error --request PUT
    environment: *storage
    depends_on:
      minio: { condition: service_healthy }

  scheduler:
    <<: *mzone
    command: >-
      dask scheduler --protocol tls --interface eth0 --port 8786
      --no-dashboard --dashboard-address 127.0.0.1:0
    environment: *tls
    mem_limit: 2g
    restart: unless-stopped

  worker:
    <<: *mzone
    command: >-
      dask worker tls://scheduler:8786 --interface eth0 --nthreads 1 --memory-limit 1.5GiB
      --local-directory /tmp/dask --no-dashboard --dashboard-address 127.0.0.1:0
    environment:
      <<: [*tls, *storage]
    depends_on: [scheduler]
    deploy:
      replicas: ${WORKERS:-2}
    mem_limit: 2g # Dask's limit does not count the process that reads records.
    restart: unless-stopped

  run:
    <<: *mzone
    profiles: [run]
    command: >-
      mzone run ${CAMPAIGN:-s3://surveys/campaign/campaign.toml} --out ${OUT:-s3://surveys/results}
      --scheduler tls://scheduler:8786
    environment:
      <<: [*tls, *storage]
    depends_on:
      bucket: { condition: service_completed_successfully }
      worker: { condition: service_started }
    mem_limit: 2g
    stop_grace_period: 1m

secrets:
  tls.crt: { file: tls/tls.crt }
  tls.key: { file: tls/tls.key }

volumes:
  data:
