#!/usr/bin/env bash
# Submit a sweep as a Slurm job array, with a job that merges the shards once all have succeeded.
#
#   scripts/slurm-array.sh CONFIG OUT.h5 N [INDICES] [-- FLAGS FOR SBATCH]
#
# INDICES resubmits some of the N shards, in the form that `dde-sweep merge` prints: 2,5-7.
# Set VERB=simulate for a simulation.
set -euo pipefail

if [ $# -lt 3 ]; then
  sed -n '2,7s/^# \{0,1\}//p' "$0" >&2
  exit 2
fi
config=$1 output=$2 count=$3
shift 3
indices="1-$count"
if [ $# -gt 0 ] && [ "$1" != -- ]; then
  indices=$1
  shift
fi

fail() {
  echo "Error: $1" >&2
  exit 2
}
if [[ $indices == -* || ${1:---} != -- ]]; then
  fail "flags for sbatch go after --, as in: -- --time=30"
fi
[ $# -gt 0 ] && shift
program=$(command -v dde-sweep) || fail "dde-sweep is not on PATH. Activate the environment in which it is installed."
command -v sbatch >/dev/null || fail "sbatch is not on PATH. Run this on a node that can submit Slurm jobs."
stem=${output%.h5}
log=${stem//%/%%}
mkdir -p -- "$(dirname -- "$output")"

# The paths go to the jobs as arguments, so no shell ever reads them as code. With exec, Slurm's SIGTERM reaches the
# sweep, which saves its work.
array=$(sbatch --parsable --job-name=dde-sweep --array="$indices" --requeue --open-mode=append \
  --output="$log.%a.log" "$@" /dev/stdin "$program" "${VERB:-run}" "$config" "$output" "$count" <<'JOB'
#!/bin/sh
exec "$1" "$2" --output="$4" --shard "auto/$5" -- "$3"
JOB
)
array=${array%%;*}

merge=$(sbatch --parsable --job-name=dde-merge --dependency="afterok:$array" --kill-on-invalid-dep=yes \
  --output="$log.merge.log" "$@" --cpus-per-task=1 /dev/stdin "$program" "$output" "$stem" "$count" <<'JOB'
#!/bin/sh
exec "$1" merge --output="$2" -- "$3".shard-*-of-"$4".h5
JOB
)
echo "Submitted the array $array ($indices of $count) and the merge ${merge%%;*}."
