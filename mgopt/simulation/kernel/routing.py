"""Flows over any network of lines and converters, within one step.

Power goes from buses with a surplus to buses that are short, one path at a time. The path with the least losses is
filled first, and turning down an opposing flow counts as no loss. So no link runs both ways, and no power goes round a
loop. These functions take a few arrays and not the whole plant, since they are called rather than inlined.
"""

from __future__ import annotations

from typing import Any

from mgopt.simulation.records import BOUNDLESS_KW, REAL, TRIAL

#: Tells the compiler not to inline this module, which has many callers.
OUT_OF_LINE = True
#: Each link adds this to a path's length, so that a lossless one is still longer than no link.
_HOP = 1e-6


def routed_spare(buses: Any, links: Any, routing: Any, tiny_kw: float, layer: int, bus: int, nearby: bool) -> float:
    """Brings the flows up to date, and returns what could be taken from a bus, or minus what it could usefully take.

    With `nearby`, it returns only what is left on the bus itself.
    """
    state, count = routing[layer], len(buses)
    for number in range(count if layer == REAL else 0):
        state[number] += buses[number].net_kw - buses[number].routed_kw
    any_surplus = any_shortage = False
    for number in range(count):
        moved_kw = buses[number].net_kw - buses[number].routed_kw if layer == REAL else state[number]
        if abs(state[number]) > tiny_kw and moved_kw * state[number] > 0:
            state[number] -= _send(buses, links, state, tiny_kw, number, state[number])
        if layer == REAL:
            buses[number].routed_kw = buses[number].net_kw
    for number in range(count):
        any_surplus |= number != bus and state[number] > tiny_kw
        any_shortage |= number != bus and state[number] < -tiny_kw
    sent_kw = 0.0
    for sign in range(-1, 2, 2):
        if not (nearby or sent_kw or sign * state[bus] > tiny_kw) and (any_shortage if sign > 0 else any_surplus):
            for column in range(len(state)):
                routing[TRIAL, column] = state[column]
            sent_kw = _send(buses, links, routing[TRIAL], tiny_kw, bus, sign * BOUNDLESS_KW)
    return state[bus] - sent_kw


def _send(buses: Any, links: Any, state: Any, tiny_kw: float, origin: int, offered_kw: float) -> float:
    """Sends up to this much to buses that are short, and returns what went. A negative amount is fetched instead."""
    sign, sent_kw, first_link = 1.0 if offered_kw > 0 else -1.0, 0.0, len(buses)
    while abs(offered_kw) - sent_kw > tiny_kw:
        at = _nearest(buses, links, state, tiny_kw, origin, sign)
        if at < 0:
            break
        amount_kw = min(abs(offered_kw) - sent_kw, min(buses[at].most_kw, abs(state[at]) / buses[at].ratio))
        state[at] += sign * amount_kw * buses[at].ratio
        sent_kw += amount_kw
        while at != origin:
            link = links[buses[at].via]
            given_kw = amount_kw * buses[link.target].ratio
            if state[first_link + link.back] > tiny_kw:
                state[first_link + link.back] -= given_kw * links[link.back].efficiency
            else:
                state[first_link + buses[at].via] += given_kw
            at = link.source if sign > 0 else link.target
    return sign * sent_kw


def _nearest(buses: Any, links: Any, state: Any, tiny_kw: float, origin: int, sign: float) -> int:
    """Finds the nearest bus that is short, or with a negative sign the nearest with a surplus, by Dijkstra's method.

    It returns -1 if there is none. Each bus on the way is left with the link that leads to it, its kW for each kW at
    the origin, and the most that the path can carry, measured at the origin.
    """
    for bus in buses:
        bus.distance, bus.reached = BOUNDLESS_KW, False
    at, first_link = origin, len(buses)
    buses[at].distance, buses[at].ratio, buses[at].most_kw = 0.0, 1.0, BOUNDLESS_KW
    while at == origin or (at >= 0 and sign * state[at] >= -tiny_kw):
        here = buses[at]
        here.reached = True
        for number in range(len(links)):
            link = links[number]
            if (link.source if sign > 0 else link.target) != at:
                continue
            gain, room_kw = link.efficiency, link.most_kw - state[first_link + number]
            distance = here.distance + 1 - gain + _HOP
            if state[first_link + link.back] > tiny_kw:
                gain, distance = 1 / links[link.back].efficiency, here.distance
                room_kw = gain * state[first_link + link.back]
            there = buses[link.target if sign > 0 else link.source]
            if room_kw > tiny_kw and distance < there.distance:
                there.distance, there.via = distance, number
                there.ratio = here.ratio * gain if sign > 0 else here.ratio / gain
                there.most_kw = min(here.most_kw, room_kw / (there.ratio if sign > 0 else here.ratio))
        at, least = -1, BOUNDLESS_KW
        for number in range(len(buses)):
            if not buses[number].reached and buses[number].distance < least:
                at, least = number, buses[number].distance
    return at
