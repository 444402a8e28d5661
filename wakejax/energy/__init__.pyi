from ._cable_losses import load_factor_of_losses as load_factor_of_losses
from ._exceedance import exceedance as exceedance
from ._exceedance import speeds_either_side as speeds_either_side
from ._losses import WithLosses as WithLosses
from ._turbulence import EffectiveTurbulence as EffectiveTurbulence
from ._turbulence import turbulence_limit as turbulence_limit
