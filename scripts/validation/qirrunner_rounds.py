"""From a key to verdicts through the command line, with qirrunner as the prover, in each mode.

    python scripts/validation/qirrunner_rounds.py [SHOTS]

Fails if a shot is rejected for any reason but "image", the one that the honest prover may meet.
"""

import json
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

TOOLS = Path(sys.executable).parent


def run(command: str, folder: str) -> str:
    tool, *arguments = command.split()
    process = subprocess.run([TOOLS / tool, *arguments], cwd=folder, capture_output=True, text=True)
    if process.returncode and not (arguments[0] == "verify" and process.returncode == 1):
        raise SystemExit(f"{command}\n{process.stderr}")
    return process.stdout


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    shots = int(sys.argv[1]) if sys.argv[1:] else 100
    for mode in ("equation", "image"):
        with tempfile.TemporaryDirectory() as folder:
            keys = "--public key.json --secret secret.json"
            run(f"shallowq keygen --preset tiny --mode {mode} --seed 1 {keys}", folder)
            run("shallowq export key.json -o prover.ll --schedule reuse", folder)
            start = children_seconds()
            Path(folder, "shots.txt").write_text(run(f"qir-runner -f prover.ll -s {shots} -r 1", folder))
            seconds = children_seconds() - start
            options = "--layout prover.layout.json --skip-directions --format json"
            verdicts = json.loads(run(f"shallowq verify key.json secret.json shots.txt {options}", folder))
        outcomes = Counter(verdict["reason"] or "accepted" for verdict in verdicts)
        print(f"{mode} mode: {dict(outcomes.most_common())}, {seconds / shots:.2f} CPU s a shot", flush=True)
        if set(outcomes) - {"accepted", "image"}:
            raise SystemExit("The circuit is wrong: an honest prover fails no other test.")


if __name__ == "__main__":
    main()
