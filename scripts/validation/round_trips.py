"""Run the round trips in docs/toolchains.md as they are written, and again with a planted phase error.

    python scripts/validation/round_trips.py [NAME ...]

Needs the `test` and `simulators` extras. The names are those of the page's headings. Fails unless every
valid image satisfies its equation, about as many images are valid as should be, and the error is caught.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from scipy.stats import binomtest

PAGE = Path(__file__).parents[2] / "docs/toolchains.md"
ENVIRONMENT = os.environ | {
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    "QDK_PYTHON_TELEMETRY": "none",
}

HADAMARD = re.compile(r"^(?:  call void @__quantum__qis__h__body\((.*)\)|h (q\[\d+\]);)$", re.MULTILINE)


def trips() -> dict[str, list[str]]:
    """Each round trip's shell script: the shared one that makes the keys, and then its own."""
    section = PAGE.read_text(encoding="utf-8").split("\n## Round trips\n")[1].split("\n## ")[0]
    [shared], *own = (re.findall(r"```sh\n(.*?)```", part, re.S) for part in section.split("\n### "))
    names = re.findall(r"^### (.*)", section, re.MULTILINE)
    return {name: [shared, script] for name, [script] in zip(names, own, strict=True)}


def with_phase_error(circuit: str) -> str:
    """Rz(π) before the last of the Hadamards on the low bit of a mask, which is the third from the end."""
    found = list(HADAMARD.finditer(circuit))[-3]
    qir = f"  call void @__quantum__qis__rz__body(double 0x400921FB54442D18, {found[1]})"
    error = qir if found[1] else f"rz(pi) {found[2]};"
    return f"{circuit[: found.start()]}{error}\n{circuit[found.start() :]}"


def shell(script: str, folder: Path) -> str:
    done = subprocess.run(["sh", "-ec", script], cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    # verify exits with 1, since a quarter of honest shots lie at the edge of their domain.
    if done.returncode > ("shallowq verify" in script):
        raise SystemExit(f"{script}\n{done.stderr}")
    return done.stdout


def run(name: str) -> str:
    keygen, script = trips()[name]
    export, *backend, verify = script.splitlines()
    found = []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        shell(f"{keygen}{export}", folder)
        circuit = folder / re.findall(r"-o (\S+)", export)[0]
        for text in (circuit.read_text(), with_phase_error(circuit.read_text())):
            circuit.write_text(text)
            shell("\n".join(backend), folder)
            found.append(json.loads(shell(f"{verify} --score --format json", folder)))
    (image, equation), (_, spoiled) = ((each["image"], each["equation"]) for each in found)
    if equation["value"] != 1 or binomtest(image["passed"], image["shots"], image["noiseless"]).pvalue < 1e-6:
        raise SystemExit(f"{name}: the noiseless shots are wrong: {found[0]}")
    if spoiled["value"] == 1:
        raise SystemExit(f"{name}: the planted phase error was not caught.")
    counts = ("{passed} of {shots}".format(**share) for share in (image, equation, spoiled))
    return "{}: valid images {}; equations {}; with a phase error {}".format(name, *counts)


if __name__ == "__main__":
    for name in sys.argv[1:] or trips():
        print(run(name), flush=True)
