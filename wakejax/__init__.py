"""A differentiable wind-farm simulator. `__init__.pyi` lists the public names."""

import lazy_loader

# Names load on first use, so that `wakejax --help` does not wait for JAX.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
