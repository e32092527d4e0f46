"""Checks that PV and wind have what they need to turn weather into output, and nothing that would be ignored."""

from __future__ import annotations

from itertools import pairwise

from mgopt.inputs.checks.review import Review
from mgopt.inputs.checks.sun import check_sun
from mgopt.instance.components import PV, Renewable, Wind

_RAMP = ("cut_in_m_per_s", "rated_m_per_s", "cut_out_m_per_s")


def check_weather(review: Review) -> None:
    _series(review)
    check_sun(review)
    for part in review.instance.all(Renewable):
        if not review.sound(part, "availability"):
            continue
        if part.availability is not None:
            _nothing_ignored(review, part)
        elif isinstance(part, PV):
            _pv(review, part)
        elif isinstance(part, Wind):
            _wind(review, part)


def _series(review: Review) -> None:
    project = review.instance.project
    for name, other in (("dni_w_per_m2", "dhi_w_per_m2"), ("dhi_w_per_m2", "dni_w_per_m2")):
        if getattr(project, name) is not None and getattr(project, other) is None:
            review.error(project, f"{name} {other}", f"It is given without {other}.", "Give both, or neither.")


def _nothing_ignored(review: Review, part: Renewable) -> None:
    for attribute, parameter in part.parameters().items():
        if parameter.group == "weather" and getattr(part, attribute) != parameter.default:
            message = "It would be ignored, because availability already gives the output."
            review.error(part, attribute, message, "Clear this cell, or clear availability to use the weather.")


def _needs(review: Review, part: Renewable, attribute: str, needed: list[str]) -> bool:
    """Report the Project values that are missing, and say whether there are none."""
    project = review.instance.project
    missing = [name for name in needed if getattr(project, name) is None and review.sound(project, name)]
    if missing:
        addresses = ", ".join(project.address(name) for name in missing)
        blank = attribute == "availability"
        message = f"{'With no availability, output from weather' if blank else 'This'} needs {addresses}."
        fix = f"Fill in Project, name a file in project.weather, or {'give availability' if blank else 'clear it'}."
        if project.weather:
            message = f"{message} {project.weather} does not give {'that' if len(missing) == 1 else 'them'}."
            fix = fix.replace("name a file", "name a fuller file")
        review.error(part, attribute, message, fix)
    return not missing


def _pv(review: Review, pv: PV) -> None:
    project = review.instance.project
    if pv.plane_irradiance_w_per_m2 is not None:
        for name in ("tilt_deg", "azimuth_deg", "albedo_fraction"):
            if getattr(pv, name) != pv.parameters()[name].default:
                message = "It would be ignored, because the irradiance is already that on the array."
                review.error(pv, name, message, "Clear this cell, or give horizontal irradiance instead.")
    elif review.sound(pv, "plane_irradiance_w_per_m2"):
        other_sun = project.ghi_kwh_per_m2_day is not None or project.dni_w_per_m2 is not None
        sun = [] if other_sun or not review.sound(project, "ghi_kwh_per_m2_day") else ["ghi_w_per_m2"]
        _needs(review, pv, "availability", [*sun, "latitude", "longitude", "timezone"])
    if pv.temperature_coefficient_per_c:
        _needs(review, pv, "temperature_coefficient_per_c", ["air_temperature_c"])
    elif pv.noct_c != pv.parameters()["noct_c"].default:
        fix = "Give temperature_coefficient_per_c, such as -0.004, or clear this cell."
        review.error(pv, "noct_c temperature_coefficient_per_c", "Cell temperature would have no effect.", fix)


def _wind(review: Review, wind: Wind) -> None:
    if _needs(review, wind, "availability", ["wind_speed_m_per_s"]) or any(
        wind.parameters()[attribute].group == "weather" for attribute in wind.given
    ):
        _turbine(review, wind)
    if wind.air_density_correction:
        _needs(review, wind, "air_density_correction", ["air_temperature_c"])
    if wind.roughness_length_m is not None and wind.shear_exponent is not None:
        review.error(wind, "shear_exponent", "roughness_length_m is given too.", "Clear one of them.")
    for name in ("roughness_length_m", "shear_exponent"):
        if getattr(wind, name) is not None and wind.hub_height_m is None:
            review.error(wind, f"{name} hub_height_m", "It needs hub_height_m.", "Give that, or clear this cell.")
    if wind.roughness_length_m is not None and wind.hub_height_m is not None:
        lowest = min(wind.hub_height_m, review.instance.project.wind_height_m)
        if wind.roughness_length_m >= lowest:
            message = f"{wind.roughness_length_m:g} m is not below both the hub and the measuring height."
            review.error(wind, "roughness_length_m", message, f"Give less than {lowest:g}; open land is about 0.03.")


def _turbine(review: Review, wind: Wind) -> None:
    speeds = [getattr(wind, name) for name in _RAMP]
    missing = [name for name, speed in zip(_RAMP, speeds, strict=True) if speed is None]
    involved = " ".join(("power_curve", *_RAMP))
    if wind.power_curve is not None:
        if len(missing) < len(_RAMP):
            review.error(wind, involved, "Ramp speeds are given too.", "Clear the curve, or the three speeds.")
        _power_curve(review, wind.power_curve)
    elif missing:
        first = "power_curve" if len(missing) == len(_RAMP) else missing[0]
        fix = f"Give {', '.join(missing)}, or a power_curve."
        review.error(wind, f"{first} {involved}", "The turbine's output by wind speed is not described.", fix)
    elif not speeds[0] < speeds[1] <= speeds[2]:
        message = f"The speeds are out of order: cut-in {speeds[0]:g}, rated {speeds[1]:g}, cut-out {speeds[2]:g}."
        review.error(wind, f"rated_m_per_s {involved}", message, "Rated must lie between the other two.")


def _power_curve(review: Review, name: str) -> None:
    points = review.instance.curves[name]
    repeated = [x for (x, _), (following, _) in pairwise(points) if x == following]
    if repeated:
        fault = f"has two points at {repeated[0]:g} m/s"
    elif len(points) < 2:
        fault = "has only one point"
    elif min(min(point) for point in points) < 0:
        fault = "has a negative value"
    elif not any(y for _, y in points):
        fault = "gives no output"
    else:
        return
    place = f"{review.draft.curves[name][0][0].place} (curve {name})"
    review.findings.error(place, f"The power curve {fault}.", "Give different speeds in x, and the output in y.")
