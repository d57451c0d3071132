"""The bakery of docs/reference/models/bakery.md with SciPy's solve_ivp. It shares no code with simeval.

Usage: scipy_bakery.py PLANT.toml METHOD TOLERANCE < WEEK.json

The week has `hours`, `orders` as [product, quantity, due in hours], and `plans`, each with
simeval's variables. It may have `prices` per kWh and `outside` temperatures for each hour. The
result is each plan's figures, and the seconds that they took.
"""

import heapq
import json
import math
import sys
import time
import tomllib
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

Table = dict[str, Any]
Vector = NDArray[np.float64]
Guard = Callable[[float, Vector], float]

HOUR = 3_600_000_000
WEIGHTS = (1, 2, 0.5, 1, 1)
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SIGN = {"heating": 1.0, "cooling": -1.0}
MARGIN = 1e-7


def ticks(minutes: float) -> int:
    return round(minutes * 60) * 1_000_000


@dataclass
class Body:
    """A zone, an oven or a freezer."""

    table: Table
    on: bool
    regime: str = "off"  # Or drifting, holding or full
    side: str = "heating"

    @property
    def ready(self) -> bool:
        return self.regime in ("drifting", "holding")


@dataclass
class Station:
    table: Table
    body: Body | None
    queue: deque[tuple[int, int]] = field(default_factory=deque)
    inside: int = 0
    expected: int = 0
    free_at: int = 0
    runs_until: int = 0

    @property
    def interval(self) -> int:
        return ticks(self.table.get("interval-minutes") or self.table["minutes"])


class Line:
    """The flow of goods."""

    def __init__(self, plant: Table, week: Table, plan: Table) -> None:
        self.stations = {
            name: Station(it, Body(it, on=False) if "heat-capacity" in it else None)
            for name, it in plant["stations"].items()
            if it["kind"] != "storage"
        }
        self.routes = [plant["products"][order[0]]["route"][:-1] for order in week["orders"]]
        self.agenda: list[tuple[int, str, str, int]] = []
        self.stored = [[0, 0] for _ in week["orders"]]
        self.spoiled = 0
        self.held_back = 0
        self.orders = week["orders"]
        free = 0
        for start, jobs in self.lots(plan):
            now = max(start, free)
            self.held_back += now - start
            for job in jobs:
                now = self.release(job, now, plan)
            free = now + ticks(plant["gap-minutes"])
        heapq.heapify(self.agenda)

    def lots(self, plan: Table) -> list[tuple[int, list[int]]]:
        lots: list[tuple[int, list[int]]] = []
        for start, job in sorted((ticks(60 * it), job) for job, it in enumerate(plan["start"])):
            alike = [jobs for _, jobs in lots if self.orders[jobs[0]][0] == self.orders[job][0]]
            if plan["merged"][job] and alike:
                alike[-1].append(job)
            else:
                lots.append((start, [job]))
        return lots

    def release(self, job: int, now: int, plan: Table) -> int:
        route, arrival = self.routes[job], now
        for name in route:
            if self.stations[name].body:
                switch_on = max(0, arrival - ticks(60 * plan[f"setup_{name}"]))
                self.agenda.append((switch_on, "expect", name, job))
            arrival += ticks(self.stations[name].table["minutes"])
        pace = max(self.stations[name].interval for name in route)
        quantity: int = self.orders[job][1]
        self.agenda += [(now + unit * pace, "arrive", route[0], job) for unit in range(quantity)]
        return now + quantity * pace

    def step(self, now: int) -> None:
        """Does all that is due."""
        while self.agenda and self.agenda[0][0] <= now:
            _, kind, name, job = heapq.heappop(self.agenda)
            station, route = self.stations[name], self.routes[job]
            if kind == "expect":
                station.expected += self.orders[job][1]
            elif kind == "arrive":
                station.expected -= 1
                station.queue.append((job, now))
            elif kind == "leave":
                station.inside -= 1
                if name == route[-1]:
                    self.stored[job] = [self.stored[job][0] + 1, now]
                else:
                    heapq.heappush(self.agenda, (now, "arrive", route[route.index(name) + 1], job))
        for name, station in self.stations.items():
            if station.queue:
                self.serve(name, station, now)
        for station in self.stations.values():
            if station.body:
                station.body.on = bool(station.expected > 0 or station.queue or station.inside)

    def serve(self, name: str, station: Station, now: int) -> None:
        table, queue = station.table, station.queue
        patience = ticks(table.get("max-wait-minutes", 1e9))
        while queue and now - queue[0][1] > patience:
            route = self.routes[queue.popleft()[0]]
            self.spoiled += 1
            for later in route[route.index(name) + 1 :]:
                self.stations[later].expected -= 1
        if queue and now >= station.free_at and (station.body is None or station.body.ready):
            leaves = now + ticks(table["minutes"])
            heapq.heappush(self.agenda, (leaves, "leave", name, queue.popleft()[0]))
            station.inside += 1
            station.free_at = now + station.interval
            station.runs_until = leaves + ticks(table.get("run-on-minutes", 0))
            if station.runs_until > leaves:
                heapq.heappush(self.agenda, (station.runs_until, "look", name, 0))
        if queue:
            spoils = queue[0][1] + patience + 1
            again = min(spoils, station.free_at) if station.free_at > now else spoils
            if (again, "look", name, 0) not in self.agenda:
                heapq.heappush(self.agenda, (again, "look", name, 0))

    def loads(self, now: int) -> list[tuple[bool, int, bool]]:
        """All that the equations depend on."""
        return [
            (
                now < it.runs_until,
                it.inside if "heat-per-unit" in it.table else 0,
                it.body is not None and it.body.on,
            )
            for it in self.stations.values()
        ]


class Week:
    """The temperatures, then each provider's meter, then the bill."""

    def __init__(self, plant: Table, week: Table, plan: Table) -> None:
        self.plant, self.week, self.line = plant, week, Line(plant, week, plan)
        zones = list(plant["zones"])
        self.providers = list(plant["providers"])
        self.bodies = [Body(it, on=True) for it in plant["zones"].values()]
        walls = [
            (index, None if other == "outside" else zones.index(other), conductance)
            for index, it in enumerate(plant["zones"].values())
            for other, conductance in it.get("walls", {}).items()
        ]
        start = [self.initial(it) for it in plant["zones"].values()]
        # For each station, where its drive's heat goes and where its goods' heat does.
        self.sinks = []
        for station in self.line.stations.values():
            zone = zones.index(station.table["zone"])
            self.sinks.append((zone, len(self.bodies) if station.body else zone))
            if station.body:
                walls.append((len(self.bodies), zone, station.table["conductance"]))
                self.bodies.append(station.body)
                start.append(start[zone])
        self.count = count = len(self.bodies)
        self.coupling, self.to_outside = np.zeros((count, count)), np.zeros(count)
        for one, other, conductance in walls:
            self.coupling[one, one] -= conductance
            if other is None:
                self.to_outside[one] += conductance
            else:
                self.coupling[other, other] -= conductance
                self.coupling[[one, other], [other, one]] += conductance
        self.capacity = np.array([it.table["heat-capacity"] for it in self.bodies], dtype=float)
        self.state = np.array(start + [0] * (len(self.providers) + 1), dtype=float)

    def outside(self, hour: int) -> float:
        values: list[float] = self.week.get("outside") or self.plant["outside"]
        return values[hour % len(values)]

    def initial(self, zone: Table) -> float:
        low, high = (zone.get(it, {"to": -SIGN[it] * math.inf})["to"] for it in SIGN)
        return float(zone.get("initial", min(max(self.outside(0), low), high)))

    def price(self, name: str, hour: int) -> float:
        provider = self.plant["providers"][name]
        price = provider["price"]
        for period in provider.get("periods", []):
            is_within = int(period["from"][:2]) <= hour % 24 < int(period["to"][:2])
            if is_within and DAYS[hour // 24 % 7] in period["days"]:
                price = period["price"]
        if name == "electricity" and "prices" in self.week:
            price = self.week["prices"][hour]
        return float(price + provider.get("surcharge", 0))

    def sources(self, now: int) -> tuple[Vector, Vector, float]:
        """The heat into each body at the time 0 and its slope, and the power of the drives."""
        hour = now // HOUR
        slope = self.outside(hour + 1) - self.outside(hour)
        heat, drives = self.to_outside * (self.outside(hour) - slope * hour), 0.0
        for station, (zone, sink) in zip(self.line.stations.values(), self.sinks, strict=True):
            if now < station.runs_until:
                table = station.table
                drives += table.get("power", 0)
                heat[zone] += table.get("power", 0)
                heat[sink] -= station.inside * table.get("heat-per-unit", 0) * 60 / table["minutes"]
        return heat, self.to_outside * slope, drives

    def settle(self, now: int) -> None:
        """Brings each thermostat and the line into agreement with the present state."""
        while True:
            self.line.step(now)
            heat, slope, _ = self.sources(now)
            gains = self.coupling @ self.state[: self.count] + heat + slope * (now / HOUR)
            before = [(it.regime, it.side) for it in self.bodies]
            for index, body in enumerate(self.bodies):
                if not body.on:
                    body.regime = "off"
                elif body.regime == "off":
                    body.regime = "drifting"
                    for side in SIGN.keys() & body.table.keys():
                        if SIGN[side] * (body.table[side]["to"] - self.state[index]) > 0:
                            body.regime, body.side = "full", side
                elif body.regime == "holding":
                    demand = -SIGN[body.side] * gains[index]
                    if demand < -MARGIN / 2:
                        body.regime = "drifting"
                    elif demand > body.table[body.side]["power"] + MARGIN / 2:
                        body.regime = "full"
            if before == [(it.regime, it.side) for it in self.bodies]:
                return

    def equations(self, now: int) -> Callable[[float, Vector], Vector]:
        """As one matrix, so that a call costs little."""
        count, (heat, slope, drives) = self.count, self.sources(now)
        gain = np.column_stack([self.coupling, heat, slope])
        net, drawn = gain.copy(), np.zeros((len(self.providers), count + 2))
        drawn[self.providers.index("electricity"), count] = drives
        for index, body in enumerate(self.bodies):
            if body.regime in ("holding", "full"):
                control, sign = body.table[body.side], SIGN[body.side]
                direct = {"from": control["from"], "efficiency": 1}
                source = self.plant.get("converters", {}).get(control["from"], direct)
                row = drawn[self.providers.index(source["from"])]
                if body.regime == "holding":
                    net[index] = 0
                    row -= sign * gain[index] / source["efficiency"]
                else:
                    net[index, count] += sign * control["power"]
                    row[count] += control["power"] / source["efficiency"]
        prices = np.array([self.price(name, now // HOUR) for name in self.providers])
        rows = np.vstack([net / self.capacity[:, None], drawn, prices @ drawn])
        matrix, constant, ramp = rows[:, :count].copy(), rows[:, count], rows[:, count + 1]
        return lambda t, y: matrix @ y[:count] + constant + ramp * t

    def guards(self, now: int) -> list[tuple[Guard, int, str]]:
        """Each ends a step when it rises through zero, and has its body and side."""
        count, (heat, slope, _) = self.count, self.sources(now)

        def level(index: int, sign: float, target: float) -> Guard:
            return lambda _, y: float(sign * (target - y[index]) - MARGIN)

        def gain(index: int, sign: float, limit: float) -> Guard:
            row, base, ramp = self.coupling[index], heat[index], slope[index]
            return lambda t, y: float(sign * (row @ y[:count] + base + ramp * t) - limit - MARGIN)

        guards = []
        for index, body in enumerate(self.bodies):
            sign, control = SIGN[body.side], body.table.get(body.side)
            if body.regime == "drifting":
                sides = [side for side in SIGN if side in body.table]
                guards += [
                    (level(index, SIGN[it], body.table[it]["to"]), index, it) for it in sides
                ]
            elif control and body.regime == "full":
                guards.append((level(index, -sign, control["to"]), index, body.side))
            elif control and body.regime == "holding":
                guards.append((gain(index, sign, 0), index, "drifting"))
                guards.append((gain(index, -sign, control["power"]), index, "full"))
        for guard, _, _ in guards:
            vars(guard).update(terminal=True, direction=1)
        return guards

    def run(self, method: str, tolerance: float) -> None:
        """Integrates up to the next hour, and starts over only if the line changes a load."""
        now, end, agenda = 0, self.week["hours"] * HOUR, self.line.agenda
        while now < end:
            self.settle(now)
            guards, loads = self.guards(now), self.line.loads(now)
            stop = (now // HOUR + 1) * HOUR
            solution = solve_ivp(
                self.equations(now),
                (now / HOUR, stop / HOUR),
                self.state,
                method=method,
                events=[guard for guard, _, _ in guards],
                dense_output=bool(agenda) and agenda[0][0] < stop,
                rtol=tolerance,
                atol=tolerance,
            )
            if solution.status == 1:
                stop = min(stop, math.ceil(solution.t[-1] * HOUR))
            while agenda and agenda[0][0] < stop:
                now = agenda[0][0]
                self.line.step(now)
                if self.line.loads(now) != loads:
                    self.state = solution.sol(now / HOUR)
                    break
            else:
                now, self.state = stop, solution.y[:, -1]
                for (_, index, outcome), times in zip(guards, solution.t_events, strict=True):
                    body = self.bodies[index]
                    if len(times) and outcome in SIGN:
                        body.regime, body.side = "holding", outcome
                        self.state[index] = body.table[outcome]["to"]
                    elif len(times):
                        body.regime = outcome
        self.line.step(end)

    def figures(self) -> dict[str, float]:
        rates, hours = self.plant["penalties"], self.week["hours"]
        missing = storage = late = 0.0
        orders = zip(self.week["orders"], self.line.stored, strict=True)
        for (product, quantity, due), (units, last) in orders:
            early = due - last / HOUR
            missing += quantity - units
            storage += units * max(0, early) * self.plant["products"][product]["storage-cost"]
            late += units * max(0, -early) + (quantity - units) * max(0, hours - due)
        parts = {
            "deviation_cost": missing * rates["missing-unit"],
            "energy_cost": float(self.state[-1]),
            "storage_cost": storage,
            "delay_cost": late * rates["late-unit-hour"],
            "separation_cost": self.line.held_back / HOUR * rates["separation-hour"],
        }
        meters = zip(self.providers, self.state[self.count : -1], strict=True)
        return {
            "cost": sum(weight * it for weight, it in zip(WEIGHTS, parts.values(), strict=True)),
            **parts,
            **{f"{name}_kwh": float(kwh) for name, kwh in meters},
            "missing_units": missing,
            "spoiled_units": self.line.spoiled,
        }


def main() -> None:
    with open(sys.argv[1], "rb") as file:
        plant = tomllib.load(file)
    week, results = json.load(sys.stdin), []
    for plan in week["plans"]:
        start = time.perf_counter()
        simulation = Week(plant, week, plan)
        simulation.run(sys.argv[2], float(sys.argv[3]))
        results.append({**simulation.figures(), "seconds": time.perf_counter() - start})
    json.dump(results, sys.stdout)


if __name__ == "__main__":
    main()
