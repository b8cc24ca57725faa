from .auditing.findings import audit as audit
from .comparisons import compare as compare
from .ensembles import ensemble as ensemble
from .plots.diagram import flow_diagram as flow_diagram
from .policies.appraisal import policy as policy
from .policies.costing import strategy_ensemble as strategy_ensemble
from .storage import load_runs as load_runs
from .storage import save_runs as save_runs
