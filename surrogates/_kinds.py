"""Which kind of surrogate goes with which kind of features."""

from surrogates._feature_surrogate import FeatureSurrogate
from surrogates._features import Features
from surrogates._pair_surrogate import LearnedFeatures, PairSurrogate
from surrogates._surrogate import Surrogate

KINDS: dict[type, type[Surrogate]] = {Features: FeatureSurrogate, LearnedFeatures: PairSurrogate}
