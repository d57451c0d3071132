"""The formulation plant as a plain SimPy model, to check simeval against and to time it by.

It reads the tables of `simeval init --template formulation-csv`, and a JSON list of variables on
standard input. It prints each one's makespan and seconds. Jobs have up to two lots, and no line has a
capacity. Time is in seconds.
"""

import csv
import json
import math
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import simpy

Process = Generator[simpy.Event, Any, None]
Row = dict[str, str]

STAGES = ["formulation", "filling"]
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
HOUR = 3600
WHOLE = 1_000_000
SMALLEST = 100_000
ENOUGH = 1 - 1e-9


def rounded(number: float) -> int:
    return math.floor(number + 0.5)


class Plant:
    def __init__(self, folder: Path) -> None:
        def rows(name: str) -> list[Row]:
            return list(csv.DictReader((folder / f"{name}.csv").read_text().splitlines()))

        def by_name(name: str) -> dict[str, Row]:
            return {next(iter(row.values())): row for row in rows(name)}

        self.orders, self.shifts, self.lines = rows("Orders"), rows("Shifts"), by_name("Lines")
        self.rates, self.products = by_name("Rates"), by_name("Products")
        self.tanks = sorted(float(row["Capacity"]) for row in rows("Tanks"))
        self.changeovers = {stage: by_name(f"Changeovers_{stage}") for stage in STAGES}
        self.recipes: dict[str, list[tuple[str, float]]] = defaultdict(list)
        for row in rows("Recipes"):
            self.recipes[row["Product"]].append((row["Material"], float(row["Amount"])))
        self.arrivals: dict[str, list[tuple[int, float]]] = defaultdict(list)
        for row in rows("Arrivals"):
            arrival = (rounded(float(row["Time (h)"]) * HOUR), float(row["Amount"]))
            self.arrivals[row["Material"]].append(arrival)

    def changeover(self, stage: str, before: str | None, after: str) -> int:
        if before is None or before == after:
            return 0
        source, target = (self.products[it][f"{stage.title()} family"] for it in (before, after))
        return rounded(float(self.changeovers[stage][source][target]) * HOUR)


@dataclass(eq=False)
class Lot:
    product: str
    quantity: float
    lines: dict[str, str]
    times: dict[str, int]
    made: simpy.Event
    left_line: simpy.Event
    tank: float | None = None


@dataclass(eq=False)
class Work:
    line: str
    on_start: Callable[[], None] | None
    signal: simpy.Event
    is_staffed: bool = False


class Month:
    def __init__(self, plant: Plant, variables: dict[str, list[Any]]) -> None:
        self.plant, self.env = plant, simpy.Environment()
        self.queues: dict[str, list[Lot]] = {line: [] for line in plant.lines}
        lots = [self.lot(number, variables) for number in range(2 * len(plant.orders))]
        for stage in STAGES:
            for lot in filter(None, (lots[number] for number in variables[f"{stage}_order"])):
                self.queues[lot.lines[stage]].append(lot)
        self.people: dict[str, int] = defaultdict(int)
        self.claimed: dict[str, float] = defaultdict(float)
        self.free_tanks = list(plant.tanks)
        self.work: list[Work] = []
        self.new_work: list[Work] = []
        self.blocked: list[Lot] = []
        self.new_lots: list[Lot] = []
        self.leaving: list[Lot] = []
        self.awaiting_material = 0
        self.called = self.env.event()
        self.moved_up = {line: self.env.event() for line in plant.lines}

    def lot(self, number: int, variables: dict[str, list[Any]]) -> Lot | None:
        first = rounded(variables["split"][number // 2] * WHOLE)
        first = 0 if first < SMALLEST else WHOLE if WHOLE - first < SMALLEST else first
        size = WHOLE - first if number % 2 else first
        if size == 0:
            return None
        order = self.plant.orders[number // 2]
        product, quantity = order["Product"], float(order["Quantity"])
        rates, lines, times = self.plant.rates[product], {}, {}
        for stage in STAGES:
            own = [name for name, line in self.plant.lines.items() if line["Stage"] == stage]
            eligible, asked = [it for it in own if rates[it]], variables[f"{stage}_line"][number]
            lines[stage] = own[asked] if rates[own[asked]] else eligible[asked % len(eligible)]
            whole = rounded(quantity / float(rates[lines[stage]]) * HOUR)
            times[stage] = -(-whole * size // WHOLE)
        events = self.env.event(), self.env.event()
        return Lot(product, quantity * size / WHOLE, lines, times, *events)

    def run(self) -> float:
        self.env.process(self.foreman())
        for shift in self.plant.shifts:
            self.env.process(self.shift(shift))
        kinds = {"formulation": self.formulation_line, "filling": self.filling_line}
        lines = self.plant.lines.items()
        processes = [self.env.process(kinds[line["Stage"]](name)) for name, line in lines]
        self.env.run(self.env.all_of(processes))
        return self.env.now / HOUR

    def shift(self, shift: Row) -> Process:
        first, last = (DAYS.index(day) for day in shift["Days"].split("-"))
        start, end = (int(shift[key][:2]) * HOUR for key in ("From", "To"))
        for day in range(sys.maxsize):
            if first <= day % 7 <= last:
                for moment, sign in ((start, 1), (end, -1)):
                    yield self.env.timeout(day * 24 * HOUR + moment - self.env.now)
                    self.people[shift["Team"]] += sign * int(shift["People"])
                    self.call()

    def formulation_line(self, line: str) -> Process:
        product = None
        for lot in self.queues[line]:
            supplied = self.claim(lot)
            yield from self.do(line, self.plant.changeover("formulation", product, lot.product))
            product = lot.product
            if supplied > self.env.now:
                self.awaiting_material += 1
                yield self.env.timeout(supplied - self.env.now)
                self.awaiting_material -= 1
            yield from self.do(line, lot.times["formulation"])
            self.new_lots.append(lot)
            lot.made.succeed()
            yield lot.left_line
        self.call()

    def filling_line(self, line: str) -> Process:
        product, queue = None, self.queues[line]
        while queue:
            lot = queue[0]
            yield from self.do(line, self.plant.changeover("filling", product, lot.product))
            product = lot.product
            yield lot.made | self.moved_up[line]
            if lot is queue[0]:
                yield from self.do(line, lot.times["filling"], lambda: self.take(queue.pop(0)))

    def claim(self, lot: Lot) -> int:
        supplied = 0
        for material, amount in self.plant.recipes[lot.product]:
            self.claimed[material] += amount * lot.quantity
            total = 0.0
            for moment, arrived in sorted(self.plant.arrivals[material]):
                total += arrived
                if total >= self.claimed[material] * ENOUGH:
                    supplied = max(supplied, moment)
                    break
        return supplied

    def take(self, lot: Lot) -> None:
        if lot.tank is None:
            self.blocked.remove(lot)
            self.leaving.append(lot)
        else:
            self.free_tanks.append(lot.tank)

    def do(self, line: str, left: float, on_start: Callable[[], None] | None = None) -> Process:
        """The foreman's signal says in turn that people have come, and that they have gone."""
        if left == 0:
            return
        work = Work(line, on_start, self.env.event())
        self.new_work.append(work)
        self.call()
        while left > 0:
            yield work.signal
            began = self.env.now
            yield self.env.timeout(left) | work.signal
            left -= self.env.now - began
        self.work.remove(work)
        self.call()

    def call(self) -> None:
        if not self.called.triggered:
            self.called.succeed()

    def foreman(self) -> Process:
        while True:
            yield self.called
            while self.env.peek() == self.env.now:
                yield self.env.timeout(0)
            self.called = self.env.event()
            self.work += sorted(self.new_work, key=lambda work: work.line)
            self.blocked += sorted(self.new_lots, key=lambda lot: lot.lines["formulation"])
            self.new_work, self.new_lots, self.leaving = [], [], []
            self.assign_people()
            self.assign_tanks()
            for lot in sorted(self.leaving, key=lambda lot: lot.lines["formulation"]):
                lot.left_line.succeed()
                self.call()
            if self.blocked and not (self.work or self.leaving or self.awaiting_material):
                self.end_deadlock()

    def assign_people(self) -> None:
        free = self.people.copy()
        for work in self.work:
            line = self.plant.lines[work.line]
            gets_crew = int(line["Crew"]) <= free[line["Team"]]
            free[line["Team"]] -= int(line["Crew"]) * gets_crew
            if gets_crew != work.is_staffed:
                work.signal.succeed()
                work.signal, work.is_staffed = self.env.event(), gets_crew
            if gets_crew and work.on_start:
                work.on_start()
                work.on_start = None

    def assign_tanks(self) -> None:
        for lot in list(self.blocked):
            fitting = (tank for tank in self.free_tanks if tank >= lot.quantity * ENOUGH)
            lot.tank = min(fitting, default=None)
            if lot.tank is not None:
                self.free_tanks.remove(lot.tank)
                self.blocked.remove(lot)
                self.leaving.append(lot)

    def end_deadlock(self) -> None:
        lot = self.blocked[0]
        line = lot.lines["filling"]
        self.queues[line].remove(lot)
        self.queues[line].insert(0, lot)
        self.moved_up[line].succeed()
        self.moved_up[line] = self.env.event()


def main() -> None:
    plant, results = Plant(Path(sys.argv[1])), []
    for variables in json.load(sys.stdin):
        start = time.perf_counter()
        makespan = Month(plant, variables).run()
        results.append({"makespan": makespan, "seconds": time.perf_counter() - start})
    print(json.dumps(results))


if __name__ == "__main__":
    main()
