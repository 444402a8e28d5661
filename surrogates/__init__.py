"""A neural network that stands in for a wake model, on any layout."""

from surrogates._features import Features
from surrogates._generated import generated_records
from surrogates._kinds import KINDS as KINDS
from surrogates._network import Recipe
from surrogates._pair_surrogate import LearnedFeatures
from surrogates._records import Record, split_by_farm
from surrogates._scoring import gradient_cosine as gradient_cosine
from surrogates._scoring import score
from surrogates._surrogate import Surrogate as Surrogate
from surrogates._training import train
from surrogates._weights import load, save

# These are public. The other names above are for `wakejax.app`.
__all__ = [
    "Features",
    "LearnedFeatures",
    "Recipe",
    "Record",
    "generated_records",
    "load",
    "save",
    "score",
    "split_by_farm",
    "train",
]
