from .errors import InputError as InputError
from .files import catalogue as catalogue
from .files import load as load
from .model import Model as Model
from .transitions import Transition as Transition
