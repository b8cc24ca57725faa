from .claims import printed_r0 as printed_r0
from .equations.importing import from_equations as from_equations
from .errors import InputError as InputError
from .files import catalogue as catalogue
from .files import load as load
from .model import Model as Model
from .transitions import Transition as Transition
