"""The schema of the sheets that hold one named component in each column. Declaring a sheet registers it."""

from mgopt.instance.components.base import COMPONENT_SHEETS, Component, Sized
from mgopt.instance.components.demand import Deferrable, HeatLoad, Load
from mgopt.instance.components.generation import PV, Biogas, Boiler, Fuel, Fuelled, Generator, Renewable, Wind
from mgopt.instance.components.storage import Battery, BatteryPower, Converter

# isort: split
# The workbook's sheets are in the order of these imports.
from mgopt.instance.components.heat import HeatPump, HeatStore
from mgopt.instance.components.hydro import Hydro
from mgopt.instance.components.hydrogen import Electrolyser, FuelCell, HydrogenLoad, HydrogenTank
from mgopt.instance.components.network import Line

__all__ = [
    "COMPONENT_SHEETS",
    "PV",
    "Battery",
    "BatteryPower",
    "Biogas",
    "Boiler",
    "Component",
    "Converter",
    "Deferrable",
    "Electrolyser",
    "Fuel",
    "FuelCell",
    "Fuelled",
    "Generator",
    "HeatLoad",
    "HeatPump",
    "HeatStore",
    "Hydro",
    "HydrogenLoad",
    "HydrogenTank",
    "Line",
    "Load",
    "Renewable",
    "Sized",
    "Wind",
]
