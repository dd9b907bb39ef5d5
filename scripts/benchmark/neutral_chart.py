"""What a neutral chart costs beside the retarded one of the same plant."""

import yaml
from measure import CONFIGS, micro, row, table, work_per_point


def neutral():
    table("chart", "evaluations a point", "solver time a point", "against PI")
    times = []
    for name in ("pi-loop", "pid-loop"):
        config = yaml.safe_load((CONFIGS / f"{name}.yaml").read_text())
        evaluations, *_, seconds = min((work_per_point(config) for _ in range(3)), key=lambda work: work[-1])
        times.append(seconds)
        row(name, f"{evaluations:.1f}", micro(seconds), f"{seconds / times[0]:.1f}")


SECTIONS = {"neutral": neutral}
