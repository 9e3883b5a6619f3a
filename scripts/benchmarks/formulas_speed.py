"""`formulas` for all models against a one-row `table`. The goal is at most 3 times as long.

Usage: python scripts/benchmarks/formulas_speed.py      (on Linux, with `shallowq` on the PATH)

Each runs in a new process, in turns, and its least CPU time counts. It exits with 1 if the goal is missed.
"""

import subprocess
import sys

from processes import measure

TABLE = "table --lambda 16"
FORMULAS = ("formulas", "formulas --model qnc,qacf,qac,direct --format json")
GOAL = 3
REPEATS = 2


def cpu_seconds(command: str) -> float:
    return measure(["shallowq", *command.split()], stdout=subprocess.DEVNULL).cpu


def main() -> None:
    runs = [list(map(cpu_seconds, (TABLE, *FORMULAS))) for _ in range(REPEATS)]
    table, *formulas = map(min, zip(*runs, strict=True))
    print(f"{TABLE}: {table:.1f} s")
    for command, seconds in zip(FORMULAS, formulas, strict=True):
        print(f"{command}: {seconds:.1f} s, {seconds / table:.2f} times as long; the goal is at most {GOAL}")
    sys.exit(max(formulas) > GOAL * table)


if __name__ == "__main__":
    main()
