# One worker job, in dask-jobqueue's settings.
jobqueue:
  slurm:
    name: mzone-worker
    queue: null # The partition.
    account: null
    interface: null # Such as ib0. It must exist on the run's node too.
    cores: 8 # One worker process each.
    memory: 12GiB # Dask's limit for them together.
    job-mem: 16G # Slurm's limit, with room for the processes that read records.
    walltime: "08:00:00" # As long as the run: a job that ends is not replaced.
    local-directory: ${TMPDIR:-/tmp}
    log-directory: logs
