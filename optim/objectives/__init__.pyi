from ._energy import AnnualEnergy as AnnualEnergy
from ._fatigue import TurbulenceLimit as TurbulenceLimit
from ._hedged import HedgedRevenue as HedgedRevenue
from ._investment import CostOfEnergy as CostOfEnergy
from ._investment import NetPresentValue as NetPresentValue
from ._revenue import Revenue as Revenue
from ._sales import Sales as Sales
