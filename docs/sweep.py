"""From a sweep to a verdict. It needs pandas, and writes three files into the current folder.

Editors and Jupytext open it as a notebook, with a cell at each mark.
"""

# %% Sweep: each result gives one flat record.
import pandas as pd
from qualtran.drawing import draw_musical_score, get_musical_score_data

from estimator import Design, Parameters, block_bloq, optimize_parameters, resources
from reports import Table
from synthesis import export_prover, keygen, simulate, verify

sets = [Parameters.from_lambda(lam) for lam in (16, 34, 75)]
frame = pd.DataFrame([resources(p, Design(share=k)).record() for p in sets for k in (1, 8)])
qubits = frame.pivot(index="lambda", columns="design", values="qubits")
qubits.plot(logy=True, marker="o", ylabel="qubits").figure.savefig("sweep.png")
print(qubits)

# %% Optimise: the fewest qubits at 128 bits, beside the paper's set.
rows = [resources(Parameters.from_lambda(75)), resources(optimize_parameters(128))]
print(Table(rows))

# %% Draw a bloq: one output symbol, z ^= (5 r + h_left - h_right) mod 13.
symbol = block_bloq("z", q=13, constant=5)
figure, _ = draw_musical_score(get_musical_score_data(symbol.decompose_bloq()))
figure.savefig("symbol.png")

# %% Export the prover for one key. The tiny preset is insecure.
key, secret = keygen(Parameters.preset("tiny"), seed=3)
print(export_prover(key, "prover.ll").qubits, "qubits in prover.ll")

# %% Run the file's gates, and verify. Without the direction test this checks the circuit, not quantumness.
response = simulate(key, circuit="prover.ll", seed=1).response
verdict = verify(key, secret, response, skip_directions=True)
print(verdict.record())
