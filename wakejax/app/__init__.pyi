from .cases._case import load_case as load_case
from .cases._system import load_system as load_system
from .studies._adequacy import adequacy as adequacy
from .studies._evaluation import evaluate as evaluate
from .studies._optimization import optimize as optimize
from .studies._scheduling import schedule as schedule
from .studies._steering import steer as steer
