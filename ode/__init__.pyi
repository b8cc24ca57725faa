from .analysis.overview import analyze as analyze
from .analysis.reproduction import r0 as r0
from .analysis.sensitivity import critical_value as critical_value
from .analysis.sensitivity import elasticities as elasticities
from .solving import solve as solve
