#!/usr/bin/env python3
"""Time the jobs of templates/mix/ end to end, on one thread, beside the same jobs written in Rust."""

import statistics
import sys

from end_to_end import BENCHES, build, digest, hits_file, read_arguments, seconds

QUERY = "search report garden"


def main() -> None:
    args = read_arguments(__doc__)
    binaries, hits = build(args.profile, "mix-by-hand"), str(hits_file(args.hits))
    ratios = []
    for template in sorted((BENCHES / "templates" / "mix").iterdir()):
        batch = [str(binaries / "quintet"), "batch", str(template), hits]
        commands = [
            [*batch, "--threads", "1", "--param", f"P={QUERY}"],
            [str(binaries / "mix-by-hand"), template.stem, hits, QUERY],
        ]
        if len({digest(command) for command in commands}) != 1:
            sys.exit(f"the programs do not write the same bytes for {template.name}")
        rounds = [[seconds(command) for command in commands] for _ in range(args.rounds)]
        ours, by_hand = map(min, zip(*rounds, strict=True))
        ratios.append(by_hand / ours)
        rate = args.hits / ours / 1e6
        print(f"{template.name:18} {ours:8.4f} s {rate:6.2f} M hits/s {ratios[-1]:6.2f} x by hand")
    print(f"geometric mean: {statistics.geometric_mean(ratios):.2f} x by hand")


if __name__ == "__main__":
    main()
