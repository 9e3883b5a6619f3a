"""The exported unencoded prover at n = 2, on qirrunner, before the complete verifier.

    python scripts/validation/direct_rounds.py [SHOTS] [GATES]

Fails if a shot meets a test that the honest prover cannot fail, or if the rate is not the predicted one.
"""

import subprocess
import sys
from collections import Counter
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory

from scipy.stats import binomtest

from estimator import Design, Parameters
from synthesis import PublicKey, SecretKey, export_prover, keygen, verify_results

SMALL = Parameters(q=251, n=2, m=28, Q=8, W=2, B_V=0)


def chance(key: PublicKey, secret: SecretKey) -> float:
    """Of acceptance under one such key: x must avoid the ends of its range, and both coefficients be 1."""
    if secret.mode == "image":
        return (1 - 1 / key.Q) ** 2
    return prod((key.Q - 2 + bit) / key.Q / 2 for bit in secret.s.tolist())


def main(shots: int, gates: str) -> int:
    wrong = False
    for mode in ("equation", "image"):
        key, secret = keygen(SMALL, mode=mode, seed=1)
        with TemporaryDirectory() as folder:
            design, results = Design("direct", gates, schedule="reuse"), Path(folder, "shots.txt")
            exported = export_prover(key, Path(folder, "prover.ll"), design, target="qirrunner")
            command = [Path(sys.executable).with_name("qir-runner"), "-f", exported.path, "-s", str(shots)]
            results.write_bytes(subprocess.run([*command, "-r", "1"], capture_output=True, check=True).stdout)
            verdicts = verify_results(key, secret, results, exported.layout_path)
        outcomes, predicted = Counter(v.reason or "accepted" for v in verdicts), chance(key, secret)
        p_value = binomtest(outcomes["accepted"], shots, predicted).pvalue
        print(
            f"{mode} mode, {exported.qubits} qubits, {exported.gates:,} gates: {dict(outcomes)}; "
            f"predicted {predicted * shots:.1f} accepted, p = {p_value:.2f}",
            flush=True,
        )
        wrong |= p_value < 0.001 or bool(set(outcomes) - {"accepted", "image", "directions"})
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 400, sys.argv[2] if sys.argv[2:] else "toffoli"))
