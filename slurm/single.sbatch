#!/bin/bash
# Runs a job in one MPI world.
# Edit the marked lines and use `sbatch`, or let `mseopt submit` fill them in.
#SBATCH --requeue
#SBATCH --open-mode=append

# ---- edit from here ----
#SBATCH --job-name=mseopt
#SBATCH --ntasks=4
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
JOB=jobs/pollack.yaml
STORE=pollack.zarr
LAUNCHER=(srun --mpi=pmi2) # for MPICH; Open MPI takes --mpi=pmix
MSEOPT=(mseopt)
MOST_REQUEUES=10
setup() {
  : # such as: module load mpich; source ~/mseopt/.venv/bin/activate
}
# ---- to here ----

# Slurm warns this script ahead of the time limit. mseopt then commits its work and exits with 75.
warned=no launcher=
trap 'warned=yes; [ -z "$launcher" ] || kill -USR1 "$launcher" 2>/dev/null || true' USR1 TERM INT
export SLURM_KILL_BAD_EXIT=1 # one dead rank ends them all

set -e
setup
set +e

stored() { "${MSEOPT[@]}" show "$STORE" --stored; }
before=$(stored) status=75
if [ $warned = no ]; then
  "${LAUNCHER[@]}" "${MSEOPT[@]}" run "$JOB" --store "$STORE" &
  launcher=$!
  while kill -0 "$launcher" 2>/dev/null; do wait "$launcher"; done # a signal interrupts `wait`
  wait "$launcher"
  status=$?
fi
# A warning that comes while the ranks are still starting kills them (138), with nothing lost.
if [ $status = 138 ] || { [ $warned = yes ] && [ $status -gt 2 ]; }; then status=75; fi

id=$SLURM_JOB_ID
# A job that was cancelled is no longer RUNNING, and must stay cancelled.
if [ $status = 75 ] && [ "$(squeue --noheader --jobs="$id" --format=%T)" = RUNNING ]; then
  if [ "$(stored)" = "$before" ]; then
    echo "This allocation stored nothing, so it is not requeued. Ask for more time." >&2
  elif [ "${SLURM_RESTART_COUNT:-0}" -lt "$MOST_REQUEUES" ]; then
    echo "Requeueing job $id to carry on." >&2
    scontrol requeue "$id"
  else
    echo "Requeued $MOST_REQUEUES times and still unfinished. Submit again to carry on." >&2
  fi
fi
exit $status
