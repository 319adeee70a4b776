#!/bin/bash
# Usage, from this folder: sbatch nightly.sbatch CAMPAIGN [OPTION...]
#SBATCH --job-name=mzone
#SBATCH --cpus-per-task=1
#SBATCH --mem=4G
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@120
#SBATCH --output=mzone-%j.log
set -eu

# Keys, and the PATH to mzone. Worker jobs inherit them.
set -a
. ./environment
set +a

export DASK_CONFIG=$PWD/jobqueue.yaml
# With exec, Slurm's SIGTERM reaches Python.
exec python run.py --jobs "${JOBS:-4}" "$@"
