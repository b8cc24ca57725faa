"""What must hold of an installed copy that has no extras."""

import subprocess
import sys
from pathlib import Path

import mesa

import abm
import compare
import compartments
import ode

for package in (compartments, ode, abm, compare):
    folder = Path(package.__file__).parent
    assert folder.is_relative_to(sys.prefix), folder
    assert (folder / "py.typed").exists(), folder
    assert all(getattr(package, name) for name in package.__all__)
assert compartments.catalogue() == ["khat", "khat-scaled", "muguka", "nerah", "nerap"]
assert compartments.load_strategies("muguka")

model = compartments.load("muguka")
result = compare.compare(model, "er:k=10", runs=100, seed=1, progress=False)
assert result.verdict == "differs"
assert "<img" in result._repr_html_()
town = abm.PeerModel(model, "er:k=10", rng=1, run=7)
town.run_model()
assert town.datacollector.get_model_vars_dataframe()["A"].tolist() == result.ensemble["A"].sel(run=7).values.tolist()

refusal = subprocess.run([Path(sys.executable).with_name("peerspread"), "app"], capture_output=True, text=True)
assert (refusal.returncode, 'pip install ".[app]"' in refusal.stderr) == (2, True), refusal.stderr
print(f"The wheel works on Python {sys.version.split()[0]} with Mesa {mesa.__version__}.")
