from .analysis.overview import analyze as analyze
from .analysis.reproduction import r0 as r0
from .analysis.sensitivity import critical_value as critical_value
from .analysis.sensitivity import elasticities as elasticities
from .networks.reproduction import network_r0 as network_r0
from .networks.solving import degree_mean_field as degree_mean_field
from .networks.solving import pair_approximation as pair_approximation
from .solving import solve as solve
