from .agents import Person as Person
from .community import Community as Community
from .networks.families import configuration_model as configuration_model
from .networks.network import Network as Network
from .networks.people import with_states as with_states
from .networks.readers.files import read_network as read_network
from .networks.shuffling import shuffled as shuffled
from .peer_model import PeerModel as PeerModel
