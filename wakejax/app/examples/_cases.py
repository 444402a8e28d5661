"""Built-in cases. All their data are synthetic."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from wakejax import io
from wakejax.base import InputError, suggest

if TYPE_CHECKING:
    from wakejax.app.examples._tables import Tables

_SCHEMA = "case.schema.json"

_NORTH_SEA = """\
# All data here are synthetic. Put your own files in their place; paths start from this file.
format: 1
name: North Sea example (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv        # metres east and north; UTM is fine
site:
  boundary: boundary.csv    # or a circle: {x: 0, y: 0, radius: 2500}
  min_spacing: 2D           # rotor diameters; or metres: 220 m
wind:
  series: year.csv          # or rose: FILE, or weibull: FILE
  height: 100               # of the speeds in the series
  shear: 0.12
  ti: 0.075
wake: niayifar              # or bastankhah, iea37, jensen, none
market:                     # leave this section out to optimise for energy
  series: year.csv
  max_reserve_mw: 50
optimize:
  steps: 2000
"""

_LARGE_FARM = """\
# All data here are synthetic. Put your own files in their place; paths start from this file.
format: 1
name: Large farm example (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv
site:
  boundary: boundary.csv
  min_spacing: 2D
wind:
  weibull: sectors.csv
  ti: 0.075
wake: niayifar
"""

_ISLAND = """\
# All data here are synthetic. The costs are those of Eikrem et al. (2023), table 1, in euros.
format: 1
name: Island example (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 240, hub_height: 150}
  layout: layout.csv
site:
  boundary: boundary.csv
  min_spacing: 5D
  depth: sea.csv            # or NetCDF; max_depth: 60 would keep out of deeper water
  shore: coast.csv          # or a point: {x: 5000, y: 7000}
wind:
  weibull: sectors.csv
  speed_up: sea.csv
  height: 80
  roughness: 0.002
  ti: 0.075
wake: bastankhah
costs:
  turbine_per_kw: 1301
  balance_of_plant_per_kw: 2258
  soft_per_kw: 790
  maintenance_per_kw_year: 130
  array_cable_per_km: 1150000
  export_cable_per_km: 1265000
  fixed: 115000000
  discount_rate: 0.06
  lifetime_years: 25
"""

_CABLES = """\
# All data here are synthetic, and the prices are illustrative. It needs wakejax[cables].
# To ask how many turbines pay, add --objective npv --count 16:28:2
format: 1
name: A farm that can be built (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv
site:
  boundary: boundary.csv
  min_spacing: 2D           # or {major_axis: 5D, minor_axis: 3D, orientation: 240}
  exclusions:
    - {area: {x: 1650, y: 1050, radius: 200}}
  turbulence_class: B       # a screen for fatigue, after IEC 61400-1
wind: {weibull: sectors.csv, ti: 0.075}
wake: niayifar
cables:
  substations: [[1100, 500]]  # move_substations: true lets each layout choose
  voltage_kv: 33
  types:
    - {turbines: 4, per_km: 400000, ohm_per_km: 0.25}
    - {turbines: 8, per_km: 650000, ohm_per_km: 0.1}
market: {price: 85}
costs:
  turbine_per_kw: 1300
  balance_of_plant_per_kw: 700
  foundation: 2500000
  maintenance_per_kw_year: 90
  fixed: 30000000
optimize:
  steps: 2000
"""

_TEN_YEARS = """\
# All data here are synthetic. Put your own files in their place; paths start from this file.
format: 1
name: Ten years under a forward contract (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv
site:
  boundary: boundary.csv
  min_spacing: 2D
wind: {series: years.csv, height: 100, shear: 0.12, ti: 0.075}
wake: niayifar
contract:
  spot: years.csv           # its day_ahead_price column
  price: 70
  max_mw: 30
  risk_aversion: 0.8        # the weight of CVaR against the mean
  alpha: 0.75               # the tail is the worst 25 %
  period: year              # or month, week, resampled
"""

_TOMORROW = """\
# All data here are synthetic. Put your own files in their place; paths start from this file.
format: 1
name: Tomorrow's energy and reserve (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv
wind:
  series: forecast.csv      # each hour's mean and standard deviation of speed and direction
  height: 80
  shear: 0.12
wake: cumulative_curl       # or yawed_gaussian, which is faster
steering:
  max_yaw: 25
schedule:
  prices: forecast.csv      # its day_ahead_price column
  mfr_holding_price: 2.5    # frequency response, per MW and hour
  fr_availability_price: 3.5
  fr_utilisation_price: 90  # fast reserve, per MWh that is called for
  fr_minimum_mw: 10
  fr_duration: calls.csv    # minutes of each half hour; or one number
  imbalance: linear         # the default, quadratic, bids far more cautiously
  offer_prices: [0, 20, 30, 35, 40, 50, 70, 100]
"""

_SMALL_GRID = """\
# All data here are synthetic. Put your own files in their place; paths start from this file.
format: 1
name: A small grid with offshore wind (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv
wind: {series: wind.csv, height: 100, shear: 0.12, ti: 0.075}
wake: niayifar
adequacy:
  units: units.csv          # capacity_mw, mttf_h and mttr_h
  load: year.csv            # its load_mw column
  load_noise: {std: 0.02}
  renewables:
    solar:
      capacity_mw: 60
      capacity_factor: {file: year.csv, columns: {capacity_factor: solar}}
  storage:
    battery: {power_mw: 20, energy_mwh: 60, efficiency: 0.85}
  imports: {power_mw: 30, yearly_twh: 0.02}
  offshore:
    wind_years: varma       # or resampled, recorded
  target_error: 0.03
"""

_SCADA = """\
# All data here are synthetic. They were made with k = 0.024, in a wind that is 3 % slower than the
# mast says and turned by 4°, and then given noise, stops, a set point and a frozen signal.
format: 1
name: Half a year of SCADA (synthetic data)
farm:
  turbine: {curve: turbine.csv, diameter: 110, hub_height: 80}
  layout: layout.csv        # its names head the columns of scada.csv
site:
  boundary: boundary.csv
wind: {series: mast.csv, ti: 0.075}
wake: bastankhah
measured:
  turbine_power: {file: scada.csv, units: {power: kW}}   # or farm_power: FILE, of time and power
"""


class Example(NamedTuple):
    description: str
    text: str
    tables: str
    """The name of the function that makes them."""
    shows: str = "optimize"
    out: str = "run"

    def build(self) -> "Tables":
        from wakejax.app.examples import _tables  # noqa: PLC0415 (a list of examples needs no JAX)

        return getattr(_tables, self.tables)()

    def command(self, case: Path | str, out: str = "run") -> str:
        return f"{self.shows} {case} --out {out}"


EXAMPLES = {
    "north-sea": Example(
        "72 turbines of 3 MW on day-ahead and reserve markets", _NORTH_SEA, "north_sea"
    ),
    "large-farm": Example(
        "1,000 turbines of 3 MW under Weibull sectors", _LARGE_FARM, "large_farm"
    ),
    "island": Example(
        "50 turbines of 15 MW in uneven wind and depth, with costs", _ISLAND, "island"
    ),
    "cables": Example(
        "20 turbines with routed cables, a fatigue limit and a tariff", _CABLES, "cables"
    ),
    "ten-years": Example(
        "16 turbines with a forward contract over ten years", _TEN_YEARS, "ten_years"
    ),
    "tomorrow": Example(
        "25 steered turbines that bid a day's energy and reserve",
        _TOMORROW,
        "tomorrow",
        "schedule",
    ),
    "small-grid": Example(
        "36 turbines in a grid with solar power and a battery",
        _SMALL_GRID,
        "small_grid",
        "adequacy",
    ),
    "scada": Example(
        "16 turbines with half a year of their own power records",
        _SCADA,
        "scada",
        "calibrate",
        "calibrated",
    ),
}


def write_example(
    name: str, folder: Path, overwrite: bool = False, schema: dict[str, Any] | None = None
) -> Path:
    """Write the case, its tables and any JSON Schema, and return the case file's path."""
    if name not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. {suggest(name, EXAMPLES)}")
    tables, text = EXAMPLES[name].build(), EXAMPLES[name].text
    io.prepare_folder(folder, ["case.yaml", *tables, *([_SCHEMA] if schema else [])], overwrite)
    for file, table in tables.items():
        io.write_table(folder / file, table)
    if schema:
        io.write_json(folder / _SCHEMA, schema)
        text = f"# yaml-language-server: $schema={_SCHEMA}\n{text}"
    io.write_text(folder / "case.yaml", text)
    return folder / "case.yaml"
