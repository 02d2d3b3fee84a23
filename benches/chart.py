#!/usr/bin/env python3
"""Draw the output of `compare` as bars: compare … | chart.py docs/performance.svg"""

import sys

from matplotlib import pyplot

WORKLOADS = ["hit-row.omega", "big-table.sequell", "teams.sequell"]
OURS = {"jit": "quintet JIT", "vm": "quintet VM"}
PEERS = ["sailfish", "askama", "tera"]


def read_times() -> dict[str, dict[str, float]]:
    """Return each workload's nanoseconds by contender."""
    times: dict[str, dict[str, float]] = {}
    for line in sys.stdin:
        if line.startswith(" "):
            name, nanoseconds = line.split()[:2]
            next(reversed(times.values()))[name] = float(nanoseconds)
        else:
            times[line.strip()] = {}
    return times


def main() -> None:
    times, names = read_times(), [*OURS, *PEERS]
    pyplot.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "quintet"})
    figure, panels = pyplot.subplots(ncols=3, sharey=True, figsize=(9, 2.2), layout="constrained")
    for panel, workload in zip(panels, WORKLOADS, strict=True):
        speeds = [times[workload]["sailfish"] / times[workload][name] for name in names]
        colours = ["#c0501e" if name in OURS else "#9aa0a6" for name in names]
        bars = panel.barh([OURS.get(name, name) for name in names], speeds, color=colours)
        panel.bar_label(bars, fmt="%.2f", padding=2)
        panel.set(title=workload.split(".")[0], xticks=[], xlim=(0, max(speeds) * 1.2))
        panel.spines[["top", "right", "bottom"]].set_visible(False)
    panels[0].invert_yaxis()
    figure.supxlabel("Renders a second, with sailfish as 1", fontsize="medium")
    figure.savefig(sys.argv[1], metadata={"Date": None} if sys.argv[1].endswith(".svg") else {})


if __name__ == "__main__":
    main()
