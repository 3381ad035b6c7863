# An example site file for `mseopt submit JOB.yaml --site site.yaml`. Every key is optional.

partition: compute
account: fisheries
time: "02:00:00"             # for each task of the array; an unfinished one requeues itself
nodes: 1
tasks: 16                    # MPI ranks for each search
memory: 16G                  # for each node; allow 1G for a rank
array_limit: 10              # most searches that run at once
# array_size: 500            # most tasks in an array, if you may queue fewer than Slurm's limit
requeues: 10                 # most times that a task requeues itself

setup:                       # shell lines that run first
  - module load mpich
launcher: srun --mpi=pmi2    # for MPICH; Open MPI takes --mpi=pmix
# container: mseopt.sif      # run inside this Apptainer image

directives:                  # further #SBATCH options
  - --mail-type=FAIL
