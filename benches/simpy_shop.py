"""The MRP/kanban shop of docs/reference/models/mrp-kanban.md as a plain SimPy model.

It is the baseline for speed, and an independent check on the results. It prints each
replication's figures and seconds as JSON.
"""

import argparse
import heapq
import itertools
import json
import math
import random
import time
import tomllib
from collections import defaultdict
from collections.abc import Generator
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

import simpy

Table = dict[str, Any]
Process = Generator[simpy.Event, Any, None]


def lognormal(rng: random.Random, spread: Table | float, count: int = 1) -> float:
    """One draw with the mean and the variance of the sum of `count`."""
    table = spread if isinstance(spread, dict) else {"mean": spread}
    mean, variance = table["mean"] * count, table.get("sd", 0) ** 2 * count
    if variance == 0:
        return float(mean)
    sigma_squared = math.log(1 + variance / mean**2)
    return rng.lognormvariate(math.log(mean) - sigma_squared / 2, math.sqrt(sigma_squared))


class Integral:
    """A level, integrated over the time after the warm-up."""

    def __init__(self, env: simpy.Environment, start: float) -> None:
        self.env, self.since, self.level, self.area = env, start, 0.0, 0.0

    def add(self, change: float) -> None:
        if self.env.now > self.since:
            self.area += self.level * (self.env.now - self.since)
            self.since = self.env.now
        self.level += change


class Pool:
    """Machines with one queue, served by the earliest due date."""

    def __init__(self, env: simpy.Environment, count: int) -> None:
        self.resource = simpy.PriorityResource(env, count)
        self.set_up_for: list[str | None] = [None] * count
        self.free = set(range(count))


class Item:
    def __init__(self, shop: "Shop", name: str, table: Table, variables: dict[str, int]) -> None:
        self.shop, self.name, self.table = shop, name, table
        self.rate: float = ({"holding-cost": 1} | shop.table | table)["holding-cost"]
        self.is_mrp = table["control"] == "mrp"
        if self.is_mrp:
            self.lead_time = variables[f"lead_time_{name}"]
            self.order_period = variables[f"order_period_{name}"]
            self.safety_stock = self.on_hand = variables[f"safety_stock_{name}"]
        else:
            self.containers = variables[f"containers_{name}"]
            self.container_size = variables[f"container_size_{name}"]
            self.on_hand = self.containers * self.container_size
        self.on_order = 0
        self.claims: list[list[Any]] = []
        self.booked: dict[int, int] = defaultdict(int)
        shop.inventory.add(self.rate * self.on_hand)

    def components(self) -> list[tuple["Item", int]]:
        listed = self.table.get("components", {}).items()
        return [(self.shop.items[name], count) for name, count in listed if name in self.shop.items]

    def claim(self, parts: int, due: float, is_customer: bool) -> simpy.Event:
        done = self.shop.env.event()
        heapq.heappush(self.claims, [due, next(self.shop.numbers), parts, is_customer, done])
        self.serve()
        return done

    def serve(self) -> None:
        while self.claims and self.on_hand:
            claim = self.claims[0]
            parts = min(claim[2], self.on_hand)
            claim[2] -= parts
            self.on_hand -= parts
            if claim[3]:
                self.shop.inventory.add(-self.rate * parts)
                self.shop.backlog.add(-self.rate * parts)
            if claim[2] == 0:
                heapq.heappop(self.claims)[4].succeed()
        if not self.is_mrp:
            in_use = math.ceil((self.on_hand + self.on_order) / self.container_size)
            for _ in range(self.containers - in_use):
                self.release(self.container_size, self.shop.env.now)

    def release(self, parts: int, due: float) -> None:
        self.on_order += parts
        picks = [item.claim(parts * count, due, False) for item, count in self.components()]
        self.shop.env.process(self.produce(parts, due, picks))

    def produce(self, parts: int, due: float, picks: list[simpy.Event]) -> Process:
        shop = self.shop
        yield shop.env.all_of(picks)
        used = sum(item.rate * count for item, count in self.components())
        shop.inventory.add((self.rate - used) * parts)
        for step in self.table["routing"]:
            pool = shop.pools[step["group"], self.is_mrp]
            with pool.resource.request(priority=round(due * 1e6)) as request:
                yield request
                machine = min(pool.free, key=lambda m: (pool.set_up_for[m] != self.name, m))
                pool.free.remove(machine)
                shop.busy.add(1)
                if pool.set_up_for[machine] != self.name:
                    pool.set_up_for[machine] = self.name
                    yield shop.env.timeout(lognormal(shop.rng, step.get("setup-minutes", 0)))
                yield shop.env.timeout(lognormal(shop.rng, step["part-minutes"], parts))
                shop.busy.add(-1)
                pool.free.add(machine)
        self.on_order -= parts
        self.on_hand += parts
        self.serve()

    def arrivals(self) -> Process:
        shop, demand = self.shop, self.table["demand"]
        interval = shop.day / demand["orders-per-day"]
        is_poisson = demand.get("arrivals") == "poisson"
        if is_poisson:
            yield shop.env.timeout(shop.rng.expovariate(1 / interval))
        while True:
            parts = max(1, round(lognormal(shop.rng, demand["size"])))
            lead_time = lognormal(shop.rng, demand.get("lead-days", 0)) * shop.day
            shop.env.process(self.customer_order(parts, lead_time))
            yield shop.env.timeout(shop.rng.expovariate(1 / interval) if is_poisson else interval)

    def customer_order(self, parts: int, lead_time: float) -> Process:
        shop = self.shop
        day = int((shop.env.now + lead_time) // shop.day)
        self.booked[day] += parts
        yield shop.env.timeout(lead_time)
        self.booked[day] -= parts
        if not self.booked[day]:
            del self.booked[day]
        due = shop.env.now
        counts = due >= shop.start
        shop.orders += counts
        shop.backlog.add(self.rate * parts)
        yield self.claim(parts, due, True)
        shop.on_time += counts and shop.env.now == due


class Shop:
    def __init__(self, table: Table, variables: dict[str, int], segmented: bool, seed: int) -> None:
        self.table, self.env, self.rng = table, simpy.Environment(), random.Random(seed)
        self.day = 60 * table.get("hours-per-day", 24)
        self.start = table.get("warm-up-days", 30) * self.day
        self.inventory, self.backlog, self.busy = (Integral(self.env, self.start) for _ in range(3))
        self.orders = self.on_time = 0
        self.numbers = itertools.count()
        self.items = {
            name: Item(self, name, item, variables)
            for name, item in table["items"].items()
            if item["control"] != "purchased"
        }
        users = {(s["group"], i.is_mrp) for i in self.items.values() for s in i.table["routing"]}
        self.pools: dict[tuple[str, bool], Pool] = {}
        for name, group in table["groups"].items():
            if segmented and {(name, True), (name, False)} <= users:
                for_kanban = group.get("kanban-machines", group["machines"] // 2)
                self.pools[name, False] = Pool(self.env, for_kanban)
                self.pools[name, True] = Pool(self.env, group["machines"] - for_kanban)
            else:
                self.pools[name, False] = self.pools[name, True] = Pool(self.env, group["machines"])

    def mrp(self) -> Process:
        needs = {item: [part for part, _ in item.components()] for item in self.items.values()}
        top_down = list(TopologicalSorter(needs).static_order())[::-1]
        # The run comes just after the orders that arrive as the day begins.
        yield self.env.timeout(1e-6)
        for today in itertools.count():
            gross = {item: defaultdict(int, item.booked) for item in top_down if item.is_mrp}
            for item in gross:
                self.plan(item, today, gross)
            yield self.env.timeout(self.day)

    def plan(self, item: Item, today: int, gross: dict[Item, defaultdict[int, int]]) -> None:
        overdue = sum(claim[2] for claim in item.claims)
        projected = item.on_hand + item.on_order - overdue
        for day in range(today, max(gross[item], default=today) + 1):
            projected -= gross[item][day]
            if projected >= item.safety_stock:
                continue
            later = sum(gross[item][d] for d in range(day + 1, day + item.order_period))
            parts = item.safety_stock - projected + later
            projected += parts
            if day - item.lead_time <= today:
                item.release(parts, day * self.day)
            else:
                for component, count in item.components():
                    if component.is_mrp:
                        gross[component][day - item.lead_time] += parts * count

    def run(self) -> dict[str, float]:
        for item in self.items.values():
            if "demand" in item.table:
                self.env.process(item.arrivals())
        self.env.process(self.mrp())
        length = self.table.get("days", 360) * self.day
        self.env.run(until=self.start + length)
        for integral in (self.inventory, self.backlog, self.busy):
            integral.add(0)
        inventory = self.inventory.area / self.day
        tardiness = self.table.get("tardiness-ratio", 20) * self.backlog.area / self.day
        machines = sum(group["machines"] for group in self.table["groups"].values())
        return {
            "cost": inventory + tardiness,
            "inventory_cost": inventory,
            "tardiness_cost": tardiness,
            "service_level": self.on_time / self.orders,
            "utilization": self.busy.area / (length * machines),
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shop", type=Path)
    parser.add_argument("variables", type=json.loads, help="as `simeval evaluate --json` has them")
    parser.add_argument("allocation", choices=["mixed", "segmented"])
    parser.add_argument("first_seed", type=int)
    parser.add_argument("replications", type=int)
    arguments = parser.parse_args()
    table = tomllib.loads(arguments.shop.read_text())
    results = []
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.replications):
        start = time.perf_counter()
        figures = Shop(table, arguments.variables, arguments.allocation == "segmented", seed).run()
        results.append(figures | {"seconds": time.perf_counter() - start})
    print(json.dumps(results))


if __name__ == "__main__":
    main()
