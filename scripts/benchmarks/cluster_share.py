"""The client's and the scheduler's share of a round on a cluster over loopback, and what 64 cores would give.

    python scripts/benchmarks/cluster_share.py --preset audit
    python scripts/benchmarks/cluster_share.py --preset secure128 --goal 5

One equation-mode round of `shallowq rounds` is played in a new process on this machine's cores, and again
with --scheduler. The exit status is 1 if the outputs differ, or if the share is above the goal. Needs POSIX.

The projection is Amdahl's: the client and the scheduler do not speed up at all, and the workers' time is
divided evenly. It leaves out the network. A larger cluster is given more and shorter tasks, which cost more,
so the projection comes from a third run, whose client is told that the workers have 64 threads.

Run it on a quiet machine: a scheduler uses CPU while it waits, so other jobs raise its share.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import psutil
from distributed import Client
from processes import Usage, measure
from tabulate import tabulate

from estimator.parameters.sets import Parameters
from estimator.support.errors import byte_size
from reports.cli.options import parameter_options
from synthesis import run_rounds
from synthesis.kernels.workers import cores

PROJECTED_CORES = 64
IDLE_SECONDS = 10
MISLED = (
    f"import distributed; distributed.Client.nthreads = lambda client: {{'all': {PROJECTED_CORES}}}; "
    "from reports.cli.main import main; main()"
)
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def play(p: Parameters, folder: Path, *options: str, misled: bool = False) -> Usage:
    path = folder / "set.json"
    path.write_text(json.dumps({name: getattr(p, name) for name in ("q", "n", "m", "Q", "W", "B_V")}))
    program = [sys.executable, "-c", MISLED] if misled else ["shallowq"]
    command = [*program, "rounds", "--params", str(path), "--count", "1", "--format", "json", *options]
    return measure(command, stdout=subprocess.PIPE)


@contextmanager
def cluster(folder: Path, workers: int) -> Iterator[tuple[str, list[psutil.Process]]]:
    """The address, and the processes: the scheduler's, then each worker's."""
    shared = ["--scheduler-file", str(folder / "scheduler.json"), *LOOPBACK]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--memory-limit", "0"]
    commands = [["scheduler", "--port", "0"], *[[*worker, "--local-directory", str(folder)]] * workers]
    with ExitStack() as stack:
        processes = []
        for command in commands:
            process = psutil.Popen(
                [sys.executable, "-m", "dask", *command, *shared], stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            processes.append(process)
        with Client(scheduler_file=shared[1], timeout=120) as client:
            client.wait_for_workers(workers, timeout=120)
            address = client.scheduler.address
        yield address, list(processes)


def seconds(processes: list[psutil.Process]) -> list[float]:
    return [sum(process.cpu_times()[:2]) for process in processes]


def show_shares(
    local: Usage, client: Usage, start_up: float, scheduler: float, idle: float, working: float
) -> None:
    """`idle` is the CPU time that a scheduler with no tasks takes in a second."""
    rows = [
        (f"local run, {cores()} cores", local.wall, local.cpu, byte_size(local.peak)),
        ("client", client.wall, client.cpu, byte_size(client.peak)),
        ("of which any round takes, most of it imports", None, start_up, None),
        ("scheduler", None, scheduler, None),
        ("of which an idle one takes in that time", None, idle * client.wall, None),
        ("workers", None, working, None),
        ("client and scheduler", None, client.cpu + scheduler, None),
    ]
    table = [(label, wall, cpu, 100 * cpu / local.cpu, peak) for label, wall, cpu, peak in rows]
    headers = ["", "wall s", "CPU s", "% of local", "peak memory"]
    click.echo(f"{tabulate(table, headers, 'pipe', floatfmt='.1f')}\n")


def show_projection(local: Usage, client: Usage, scheduler: float, working: float) -> None:
    projected = client.cpu + scheduler + working / PROJECTED_CORES
    click.echo(
        f"Cut for {PROJECTED_CORES} cores, CPU s: client {client.cpu:.1f}, scheduler {scheduler:.1f} without "
        f"its idling, workers {working:.1f}.\nThat projects to {projected:.1f} s, or "
        f"{local.cpu / projected:.1f} times the speed of one core."
    )


@click.command(help=__doc__)
@parameter_options()
@click.option("--prover", default="honest", show_default=True, help="As for `rounds`.")
@click.option("--workers", type=click.IntRange(1), default=cores(), help="Processes.  [default: one a core]")
@click.option("--projection/--no-projection", default=True, help="Whether to make the third run.")
@click.option("--goal", type=float, default=15, show_default=True, help="The largest share, in percent.")
def main(parameters: Parameters, prover: str, workers: int, projection: bool, goal: float) -> None:
    small = Parameters(parameters.q, 2, 6 * parameters.L, 256, 2, 0)  # it takes the same kernels
    seed = next(k for k in count() if run_rounds(small, "classical", 1, seed=k).modes["equation"].rounds)
    options = ["--prover", prover, "--seed", str(seed)]
    with TemporaryDirectory() as name:
        folder = Path(name)
        play(small, folder, *options)
        local = play(parameters, folder, *options)
        with cluster(folder, workers) as (address, processes):

            def on_cluster(p: Parameters, misled: bool = False) -> tuple[Usage, float, float]:
                """The client's run, and the CPU seconds of the scheduler and of all the workers."""
                before = seconds(processes)
                run = play(p, folder, *options, "--scheduler", address, misled=misled)
                used = [end - start for start, end in zip(before, seconds(processes), strict=True)]
                return run, used[0], sum(used[1:])

            start_up = on_cluster(small)[0].cpu
            client, scheduler, working = on_cluster(parameters)
            [resting] = seconds(processes[:1])
            time.sleep(IDLE_SECONDS)
            idle = (seconds(processes[:1])[0] - resting) / IDLE_SECONDS
            show_shares(local, client, start_up, scheduler, idle, working)
            outputs = {local.output, client.output}
            if projection:
                wide, scheduling, working = on_cluster(parameters, misled=True)
                # The round would not last long enough for the scheduler to idle.
                show_projection(local, wide, max(0, scheduling - idle * wide.wall), working)
                outputs.add(wide.output)
    played = json.loads(client.output)
    click.echo(
        f"Accepted: {played['accepted']} of 1, after {played['gates_run']:,} gates. "
        f"The outputs are {'identical' if len(outputs) == 1 else 'DIFFERENT'}."
    )
    sys.exit(0 if len(outputs) == 1 and 100 * (client.cpu + scheduler) <= goal * local.cpu else 1)


if __name__ == "__main__":
    main()
