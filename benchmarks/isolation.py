"""Running a measurement in a fresh process, so that nothing is warm and its memory is its own."""

import contextlib
import importlib
import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path


def watch(arguments, **environment):
    """Run a command. Give its output, its seconds, and the peak MB of it and its children."""
    import psutil

    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(arguments, stdout=output, env=os.environ | environment)
        while True:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            with contextlib.suppress(subprocess.TimeoutExpired, psutil.TimeoutExpired):
                process.wait(timeout=0.25)
                break
        seconds = time.perf_counter() - began
        if process.returncode:
            raise SystemExit(f"{' '.join(map(str, arguments))} failed")
        output.seek(0)
        return output.read(), seconds, peak / 1e6


def cold_command(*arguments):
    """A command's summary, with its seconds and peak MB. Nothing is compiled beforehand."""
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-m", "wakejax.app", *map(str, arguments), "--json"]
        output, seconds, peak = watch(command, JAX_COMPILATION_CACHE_DIR=empty)
    return json.loads(output) | {"wall_seconds": seconds, "peak_mb": peak}


@contextlib.contextmanager
def as_the_commands_run(cached=True):
    import jax

    from wakejax.app.commands._runtime import Hardware, all_devices, running_on

    jax.config.update("jax_enable_compilation_cache", cached)
    with running_on(Hardware()), all_devices(), warnings.catch_warnings(action="ignore"):
        yield


def isolated(function, *arguments, **keywords):
    """Call a function that returns a dict in a fresh process, and add `peak_mb` to the dict."""
    module = sys.modules[function.__module__].__spec__.name
    with tempfile.TemporaryDirectory() as folder:
        parcel = Path(folder) / "call"
        parcel.write_bytes(pickle.dumps((module, function.__name__, arguments, keywords)))
        _, _, peak = watch([sys.executable, "-m", __spec__.name, parcel])
        return pickle.loads(parcel.read_bytes()) | {"peak_mb": peak}


def best_time(call, seconds=2.0, at_least=2):
    """The shortest of repeated calls: other load on the machine only ever adds time."""
    times = []
    while len(times) < at_least or sum(times) < seconds:
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


if __name__ == "__main__":
    parcel = Path(sys.argv[1])
    module, name, arguments, keywords = pickle.loads(parcel.read_bytes())
    result = getattr(importlib.import_module(module), name)(*arguments, **keywords)
    parcel.write_bytes(pickle.dumps(result))
