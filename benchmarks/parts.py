"""A benchmark's command line, and its figures on the screen and on disk."""

import argparse
import json
import os
import platform
import sys
from importlib import metadata
from pathlib import Path

from benchmarks.inputs import REFERENCE

OUT = Path(__file__).parent / "out"
_PEERS = ("jax", "py_wake", "topfarm", "floris")


def run_parts(benchmark, description, functions, needing_data=()):
    """Run the parts named on the command line, or all, and keep each one's figures."""
    parts = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    record = {
        "machine": f"{platform.machine()}, {os.cpu_count()} cores",
        "versions": {d.name: d.version for d in metadata.distributions() if d.name in _PEERS},
    }
    OUT.mkdir(exist_ok=True)
    for name in chosen:
        print(f"\n## {name}", flush=True)
        if parts[name] in needing_data and not REFERENCE.is_dir():
            print(f"Skipped: the reference data are not in {REFERENCE}. Set WAKEJAX_REFERENCE.")
            continue
        figures = json.dumps(record | parts[name](), indent=2, default=float)
        (OUT / f"{benchmark}-{name}.json").write_text(figures)


def print_row(*cells):
    """One row of a Markdown table."""
    shown = [f"{c:,.0f}" if isinstance(c, float) and c >= 100 else c for c in cells]
    print("|", " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in shown), "|")
    sys.stdout.flush()
