#!/bin/bash
# Runs a sweep as a job array: each task is an MPI world that does one of the searches.
# Edit the marked lines and use `sbatch`, or let `mseopt submit` fill them in.
#SBATCH --requeue
#SBATCH --open-mode=append

# ---- edit from here ----
#SBATCH --job-name=mseopt
#SBATCH --array=1-6
#SBATCH --ntasks=4
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
JOB=jobs/published/stock-groups.yaml
STORE=stock-groups.zarr
SEARCHES=() # what each task runs, by name; if empty, task n runs search n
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

search=${SEARCHES[SLURM_ARRAY_TASK_ID - 1]:-$SLURM_ARRAY_TASK_ID}
stored() { "${MSEOPT[@]}" show "$STORE" --search "$search" --stored; }
before=$(stored) status=75
if [ $warned = no ]; then
  "${LAUNCHER[@]}" "${MSEOPT[@]}" run "$JOB" --store "$STORE" --search "$search" &
  launcher=$!
  while kill -0 "$launcher" 2>/dev/null; do wait "$launcher"; done # a signal interrupts `wait`
  wait "$launcher"
  status=$?
fi
# A warning that comes while the ranks are still starting kills them (138), with nothing lost.
if [ $status = 138 ] || { [ $warned = yes ] && [ $status -gt 2 ]; }; then status=75; fi

id=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID # SLURM_JOB_ID can stand for the whole array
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
