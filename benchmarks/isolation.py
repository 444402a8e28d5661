"""Running a measurement in a fresh process, so that nothing is warm and its memory is its own."""

import argparse
import contextlib
import importlib
import json
import os
import pickle
import platform
import subprocess
import sys
import tempfile
import time
import warnings
from importlib import metadata
from pathlib import Path

OUT = Path(__file__).parent / "out"


def watch(arguments, **environment):
    """Run a command. Give its output, its seconds, and the peak MB of it and its children."""
    import psutil

    with tempfile.TemporaryFile("w+") as output:
        began, peak = time.perf_counter(), 0
        process = psutil.Popen(arguments, stdout=output, env=os.environ | environment)
        family = [process]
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


def cold_command(*arguments, cache=None):
    """A command's summary, with its seconds and peak MB. It starts from `cache`, or none."""
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-m", "wakejax.app", *map(str, arguments), "--json"]
        output, seconds, peak = watch(command, JAX_COMPILATION_CACHE_DIR=str(cache or empty))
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


def run_parts(benchmark, description, functions):
    """Run the parts named on the command line, or all, and keep each one's figures."""
    parts = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    record = {
        "machine": f"{platform.machine()}, {os.cpu_count()} cores",
        "versions": {
            name: metadata.version(name) for name in ("jax", "py_wake", "topfarm", "floris")
        },
    }
    OUT.mkdir(exist_ok=True)
    for name in chosen:
        print(f"\n## {name}", flush=True)
        figures = json.dumps(record | parts[name](), indent=2, default=float)
        (OUT / f"{benchmark}-{name}.json").write_text(figures)


def print_row(*cells):
    """One row of a Markdown table."""
    shown = [f"{c:,.0f}" if isinstance(c, float) and c >= 100 else c for c in cells]
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in shown), "|")
    sys.stdout.flush()


if __name__ == "__main__":
    parcel = Path(sys.argv[1])
    module, name, arguments, keywords = pickle.loads(parcel.read_bytes())
    result = getattr(importlib.import_module(module), name)(*arguments, **keywords)
    parcel.write_bytes(pickle.dumps(result))
