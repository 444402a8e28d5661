"""Adequacy: `python -m benchmarks.adequacy [PART ...]`. All need the reference data."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.belgium import SECOND_ZONE_MW, write_case
from benchmarks.inputs import REFERENCE
from benchmarks.isolation import as_the_commands_run, cold_command
from benchmarks.parts import print_row, run_parts
from benchmarks.reliability import BOUNDS, convolved, wind_gaps

HEADINGS = (
    "LOLE, h",
    "By power curve",
    "Understated, %",
    "LOEE, GWh",
    "Wake loss, %",
    "Credit, MW",
)


def rts():
    """The IEEE system of 1979, against exact convolution."""
    units, load = (pd.read_csv(REFERENCE / f"data/ieee-rts-79/{n}.csv") for n in ("units", "load"))
    exact = convolved(units.capacity_mw, units.mttf_h, units.mttr_h, load.load_mw.to_numpy())
    print_row("Years", "LOLE, h", "LOEE, MWh", "Seconds")
    print_row("exact", f"{exact[0]:.3f}", f"{exact[1]:,.1f}", "")
    runs = {}
    for name, flags in {"default": [], "long": ["--set", "adequacy.years=200000"]}.items():
        runs[name] = run = cold_command("adequacy", REFERENCE / "cases/ieee-rts-79.yaml", *flags)
        cells = [_estimate(run, "lole_h", ".3f"), _estimate(run, "loee_mwh", ",.1f")]
        print_row(run["years"], *cells, run["wall_seconds"])
    return runs


def wind():
    """200 drawn years against the 19 months that they stem from."""
    import jax

    results = {}
    print_row("Wind years", *BOUNDS)
    print_row("Bound", *BOUNDS.values())
    for kind in ("varma", "resampled"):
        case = _belgium(3500, f"offshore.wind_years={kind}")
        keys = jax.random.split(jax.random.key(0), 200)
        drawn = jax.vmap(case.system.fleet.wind.draw, (0, None))(keys, 0)
        # The record has January to July twice, and a year has each month once.
        years = [np.asarray(values) for values in drawn]
        alike = [np.hstack([v, np.roll(v, 1, 0)])[:, : len(case.history.speed)] for v in years]
        results[kind] = wind_gaps(case.history[:2], alike)
        print_row(kind, *results[kind].values())
    return results


def speed():
    """The whole command, with nothing compiled beforehand."""
    results = {}
    print_row("Years", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        for years in (600, 6000):
            flags = ["--set", f"adequacy.years={years}"]
            results[years] = run = cold_command("adequacy", write_case(Path(folder)), *flags)
            print_row(years, run["wall_seconds"], run["peak_mb"])
    return results


def densities():
    """2,000 years for each size of the second zone."""
    return _compare({f"{size:,} MW": (size, "years=2000") for size in SECOND_ZONE_MW})


def variants():
    """What the open assumptions are worth, with 3,500 MW in the second zone."""
    changes = {
        "Wakes between farms": "offshore.wakes_between_farms=true",
        "The recorded wind of 2023": "offshore.wind_years=recorded",
    }
    return _compare({name: (3500, "years=2000", change) for name, change in changes.items()})


def table():
    """The table against the flow model in every hour, on the same 40 years."""
    return _compare(
        {kind: (3500, "years=40", f"offshore.power={kind}") for kind in ("table", "direct")}
    )


def _belgium(second_zone_mw, *settings):
    from wakejax.app import load_system

    with tempfile.TemporaryDirectory() as folder:
        case = write_case(Path(folder), second_zone_mw)
        return load_system(case, [f"adequacy.{setting}" for setting in settings])


def _compare(studies):
    from wakejax.app import adequacy

    results = {}
    print_row("", *HEADINGS, "Table's bias and RMS error, % of capacity")
    with as_the_commands_run():
        for name, study in studies.items():
            results[name] = run = adequacy(_belgium(*study)).summary
            free, error = run["power_curve"], run.get("table_error")
            print_row(
                name,
                _estimate(run, "lole_h", ".2f"),
                f"{free['lole_h']:.2f}",
                _estimate(run["understated"], "lole", ".1f", 100),
                f"{run['loee_mwh'] / 1000:.2f}",
                f"{100 * (1 - run['offshore_gwh'] / free['offshore_gwh']):.2f}",
                f"{run['capacity_credit_mw']:,.0f}",
                "" if error is None else f"{100 * error['bias']:+.3f}, {100 * error['rms']:.3f}",
            )
    return results


def _estimate(run, key, form, scale=1):
    return f"{scale * run[key]:{form}} ± {scale * run[f'{key}_standard_error']:{form}}"


if __name__ == "__main__":
    parts = [rts, wind, speed, densities, variants, table]
    run_parts("adequacy", __doc__, parts, needing_data=parts)
