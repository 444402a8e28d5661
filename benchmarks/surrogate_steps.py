"""Times a step of `optimize` on Northwind, in today's tree or in that of the first release."""

import math
import subprocess
import sys
from contextlib import ExitStack

import equinox as eqx
import jax
import jax.numpy as jnp

import optim
from benchmarks.inputs import REFERENCE
from benchmarks.isolation import as_the_commands_run, best_time
from wakejax.app import load_case

NORTHWIND = REFERENCE / "cases/northwind-2023.yaml"
_STEPS = 5
_TURNS = 6


@eqx.filter_jit
def _gradients(objective, layout):
    keys = jax.random.split(jax.random.key(0), _STEPS)
    return jax.lax.map(lambda key: jax.grad(objective.estimate)(layout, key), keys)


def _serve(wake):
    """Compile, and then time a few steps' gradients for each line of input."""
    with as_the_commands_run():
        case = load_case(NORTHWIND, [f"wake={wake}"])
        objective = optim.Revenue(case.model, case.farm, case.climate, case.market)
        layout = jnp.column_stack([case.farm.x, case.farm.y])

        def steps():
            return jax.block_until_ready(_gradients(objective, layout))

        print(jnp.linalg.norm(steps()), flush=True)
        for _ in sys.stdin:
            print(best_time(steps, 0.2, 1) / _STEPS, flush=True)


def seconds_a_step(runs):
    """For each `(tree, wake)`: the best time, with all taking turns, and the gradients' norm."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        servers, results = [], []
        for tree, wake in runs:
            command = [sys.executable, "-m", "benchmarks.surrogate_steps", wake]
            servers.append(stack.enter_context(subprocess.Popen(command, cwd=tree, **pipes)))
            results.append({"norm": float(servers[-1].stdout.readline()), "seconds": math.inf})
        for server, result in _TURNS * list(zip(servers, results, strict=True)):
            print(file=server.stdin, flush=True)
            result["seconds"] = min(result["seconds"], float(server.stdout.readline()))
    return results


if __name__ == "__main__":
    _serve(sys.argv[1])
