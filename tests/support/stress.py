"""Run the random trials at length: python tests/support/stress.py [POINTS [FIRST_SEED]]. Exits with 1 on any fault."""

import itertools
import os
import sys
from collections import Counter
from multiprocessing import Pool

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import class_trials
import periodic_trials
import simulation_trials
import trials


def one_seed(seed):
    outcomes = [trials.system_trial(seed, ways=8, points=(4, 3, 10))]
    outcomes += [trials.lags_trial(seed), trials.network_trial(seed)] if seed % 3 == 0 else []
    outcomes += [class_trials.neutral_trial(seed), class_trials.frozen_trial(seed)] if seed % 2 == 0 else []
    outcomes += [periodic_trials.trial(seed)] if seed % 4 == 1 else []
    outcomes += [(Counter(simulations=1), simulation_trials.trial(seed))] if seed % 5 == 0 else []
    return sum((counts for counts, _ in outcomes), Counter()), [fault for _, faults in outcomes for fault in faults]


def main(wanted=200_000, first=1000):
    counts, faults = Counter(), 0
    with Pool(int(os.environ.get("JOBS", os.cpu_count()))) as pool:
        for start in itertools.count(first, 42):
            for own, found in pool.imap_unordered(one_seed, range(start, start + 42)):
                counts, faults = counts + own, faults + len(found)
                for fault in found[:3]:
                    print(fault, flush=True)
            points = counts.total() - counts["simulations"]
            print(f"seeds {first} to {start + 41}: {points:,} points, {dict(counts)}, {faults} faults", flush=True)
            if points >= wanted:
                return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
