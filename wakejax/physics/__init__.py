"""From undisturbed wind to each turbine's speed, turbulence and power."""
