"""Times beside those of the first release: `python -m benchmarks.released [PART ...]`.

That release is taken from git, and runs in this environment. The two take turns.
"""

import contextlib
import io
import itertools
import json
import math
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.inputs import REFERENCE
from benchmarks.isolation import best_time, watch
from benchmarks.kernel_runs import Work, assert_agreement, compiled_wakejax
from benchmarks.parts import print_row, run_parts

RELEASE = "18a3d01"
ROOT = Path(__file__).parents[1]
_FEW = slice(24)
# The work, and whether it is in float64.
KERNELS = {
    "1,500 cases, forward": (Work(False, 1500), False),
    "The same in float64": (Work(False, 1500), True),
    "1,500 cases, gradient": (Work(True, 1500), False),
    "200 cases, gradient": (Work(True, 200), False),
    "Rose, gradient": (Work(True, None), False),
    "1,000 turbines, 64 cases, gradient": (Work(True, 64, 1000), False),
    "1,000 turbines, 24 × 23 of the rose, gradient": (
        Work(True, None, 1000, directions=_FEW),
        False,
    ),
}
_TURNS = 6
_OUT = ("--out", "{out}/run", "--json")


@contextlib.contextmanager
def _trees():
    """The folders of the release and of today. A process imports wakejax from the one it is in."""
    archive = ["git", "-C", ROOT, "archive", RELEASE, "wakejax", "optim", "surrogates"]
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive))) as files:
            files.extractall(folder, filter="data")
        (Path(folder) / "benchmarks").symlink_to(ROOT / "benchmarks")
        os.environ["WAKEJAX_REFERENCE"] = str(REFERENCE.resolve())
        for tree in (folder, ROOT):
            packages = [Path(tree) / name for name in archive[-3:]]
            subprocess.run([sys.executable, "-m", "compileall", "-q", *packages], check=True)
        yield folder, ROOT


def _serve(name):
    """Compile, and then time a few calls for each line of input."""
    call, figures = compiled_wakejax(*KERNELS[name])
    print(json.dumps(figures | {"answer": figures["answer"].tolist()}), flush=True)
    for _ in sys.stdin:
        print(best_time(call, 0.1, 1), flush=True)


def _in_turns(trees, name):
    """A shared machine's speed drifts within seconds, so the turns are short."""
    command = [sys.executable, "-c", f"from benchmarks.released import _serve; _serve({name!r})"]
    with contextlib.ExitStack() as stack:
        servers, runs = [], []
        for tree in trees:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            servers.append(stack.enter_context(subprocess.Popen(command, cwd=tree, **pipes)))
            runs.append(json.loads(servers[-1].stdout.readline()) | {"seconds": math.inf})
        for server, run in _TURNS * list(zip(servers, runs, strict=True)):
            print(file=server.stdin, flush=True)
            run["seconds"] = min(run["seconds"], float(server.stdout.readline()))
    return runs


def kernels():
    print_row("Work", "Released, ms", "Now", "Ratio", "Released compiles, s", "Now", "Ratio")
    results = {}
    with _trees() as trees:
        for name in KERNELS:
            results[name] = runs = _in_turns(trees, name)
            assert_agreement(*(np.array(run.pop("answer")) for run in runs))
            ms, compiling = (
                [scale * run[key] for run in runs]
                for key, scale in (("seconds", 1000), ("compile_seconds", 1))
            )
            print_row(name, *ms, ms[0] / ms[1], *compiling, compiling[0] / compiling[1])
    return results


def _timed(tree, cache, *arguments):
    with tempfile.TemporaryDirectory() as out, contextlib.chdir(tree):
        given = [str(each).format(out=out) for each in arguments]
        command = [sys.executable, "-m", "wakejax.app", *given]
        return watch(command, JAX_COMPILATION_CACHE_DIR=cache)


def commands():
    case = REFERENCE / "cases/northwind-2023.yaml"
    evaluate = ("evaluate", case.resolve() if case.exists() else "north-sea", "--json")
    timed = {
        "example": ("example",),
        "check north-sea": ("check", "north-sea"),
        "evaluate Northwind, empty cache": evaluate,
        "evaluate Northwind, warm cache": evaluate,
        "optimize north-sea": ("optimize", "north-sea", *_OUT),
    }
    return _side_by_side(timed, rounds=2)


def large_farm():
    return _side_by_side({"optimize large-farm": ("optimize", "large-farm", *_OUT)}, rounds=1)


def _side_by_side(timed, rounds):
    """Each round has empty caches, and lets the other go first. The best time counts."""
    runs = {name: ([], []) for name in timed}
    with _trees() as trees:
        for turn in range(rounds):
            order = (1, 0) if turn % 2 else (0, 1)
            with tempfile.TemporaryDirectory() as caches:
                for (name, arguments), side in itertools.product(timed.items(), order):
                    cache = f"{caches}/{side}-{arguments[0]}"
                    runs[name][side].append(_timed(trees[side], cache, *arguments))
    print_row("Command", "Released, s", "Now", "Ratio", "MB now", "Gains, %")
    results = {}
    for name, sides in runs.items():
        best = (min(side, key=lambda run: run[1]) for side in sides)
        outputs, (before, now), peaks = zip(*best, strict=True)
        gains = [100 * json.loads(text)["gain"] for text in outputs if "optimize" in timed[name]]
        seconds = [[run[1] for run in side] for side in sides]
        results[name] = {"seconds": seconds, "peak_mb": peaks, "gains": gains}
        print_row(name, before, now, before / now, peaks[1], *gains)
    return results


if __name__ == "__main__":
    run_parts("released", __doc__, [kernels, commands, large_farm])
