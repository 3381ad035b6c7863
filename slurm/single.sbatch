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
export SLURM_EXPORT_ENV=ALL  # what `setup` sets reaches the ranks, even after --export=NONE
# In Slurm 22.05 and 23.02, srun does not inherit --cpus-per-task.
[ -z "${SLURM_CPUS_PER_TASK:-}" ] || export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK
unset SRUN_EXPORT_ENV MSEOPT_ALONE

set -e
setup
set +e
unset SLURM_CLUSTERS "${!SQUEUE_@}" # they could hide this job from squeue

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
# Fails if Slurm does not answer. A job that was cancelled is not RUNNING, and must stay cancelled.
requeue() {
  state=$(squeue --noheader --all --jobs="$id" --format=%T) && [ -n "$state" ] || return 1
  if [ "$state" != RUNNING ]; then
    echo "Job $id is $state already. Unless it is back in the queue, submit again to carry on." >&2
  elif [ "$after" = "$before" ]; then
    echo "This allocation stored nothing, so it is not requeued. Ask for more time." >&2
  elif [ "${SLURM_RESTART_COUNT:-0}" -lt "$MOST_REQUEUES" ]; then
    echo "Requeueing job $id to carry on." >&2
    scontrol requeue "$id"
  else
    echo "Requeued $MOST_REQUEUES times and still unfinished. Submit again to carry on." >&2
  fi
}
if [ $status = 75 ]; then
  after=$(stored) || after=unknown
  for pause in 1 2 4 8 16 32 0; do
    requeue && break
    # Said each time, since the time limit may come before the last try.
    echo "Job $id is not requeued yet. If the log ends here, submit again to carry on." >&2
    sleep "$pause.$((RANDOM % 10))" # the tasks of an array should not all ask at once
  done
fi
exit $status
