"""The limits on files, options and declarations: each at the limit, and just beyond it."""

import json
import re
from collections.abc import Callable
from typing import NamedTuple

import inputs
import pytest

MIB = 1 << 20


class Limit(NamedTuple):
    name: str
    most: float
    # From a size to the arguments of the command.
    arguments: Callable[[float], str]
    # What the refusal says, with the limit in place of {}.
    words: str = "limit of {}"
    # The size that is refused, if not one more.
    beyond: float | None = None
    command: str = "evaluate"
    # Even the refusal is too slow for a debug binary.
    is_slow: bool = False
    status: int = 2
    threads: int = 0


def up(count, divisor):
    return -(-count // divisor)


def variable(entries):
    return {"x": {"type": "integer", "min": 0, "max": 1, "length": entries}}


def spread(sd):
    return {"part-minutes": {"mean": 1, "sd": sd}}


RANGE = "to {}"
# fmt: off
LIMITS = [
    Limit("file bytes", 32 * MIB, inputs.flow_shop_of_bytes, "limit of 32 MiB"),
    Limit("TOML bytes", 8 * MIB, inputs.shop_of_bytes, "limit of 8 MiB"),
    Limit("file cells", 2_000_000, lambda n: inputs.flow_shop_table(up(n, 2) - 1), is_slow=True),
    Limit("workbook cells", 2_000_000, lambda n: inputs.flow_shop_workbook(up(n, 2) - 1), is_slow=True),
    Limit("workbook bytes", 256 * MIB, lambda n: inputs.flow_shop_workbook(2, n), "limit of 256 MiB", is_slow=True),
    Limit("folder cells", 4_000_000, inputs.plant_of_cells, is_slow=True),

    Limit("flowshop operations", 1_000_000, lambda n: inputs.flow_shop(up(n, 20), 20)),
    Limit("flowshop machines", 1_000_000, lambda n: inputs.flow_shop(1, n)),
    Limit("flowshop total work", 2**53 - 1, lambda n: inputs.flow_shop_table(1, n), f"limit of {2**53}"),

    Limit("plant orders x stages", 100_000, lambda n: inputs.plant(orders=up(n, 5), stages=5, units=5)),
    Limit("plant products x stages", 100_000, lambda n: inputs.plant(products=n), is_slow=True),
    Limit("plant orders x units", 1_000_000, lambda n: inputs.plant(orders=up(n, 100), units=100)),
    Limit("plant products x units", 1_000_000, lambda n: inputs.plant(products=up(n, 100), units=100), is_slow=True),
    Limit("plant units", 1000, lambda n: inputs.plant(units=n)),
    Limit("plant downtime", 10_000, lambda n: inputs.plant(orders=10_000, outages=n)),
    Limit("plant hours", 100_000, lambda n: inputs.plant(hours=n)),
    Limit("replay events", 10_000, lambda n: inputs.shift(events=n), command="reschedule"),
    Limit("replay updates", 100_000, lambda n: inputs.shift(updates=n), command="reschedule"),

    Limit("formulation orders", 1000, lambda n: inputs.formulation(orders=n)),
    Limit("formulation products", 10_000, lambda n: inputs.formulation(products=n)),
    Limit("formulation lines", 64, lambda n: inputs.formulation(lines=n)),
    Limit("formulation tanks", 64, lambda n: inputs.formulation(tanks=n)),
    Limit("formulation shifts", 200, lambda n: inputs.formulation(shifts=n)),
    Limit("formulation people", 1000, lambda n: inputs.formulation(people=n), RANGE),
    Limit("formulation crew", 1000, lambda n: inputs.formulation(people=1000, crew=n), RANGE),
    Limit("formulation arrivals", 100_000, lambda n: inputs.formulation(arrivals=n), is_slow=True),
    Limit("formulation recipes", 100_000, lambda n: inputs.formulation(products=100, recipes=n, arrivals=1001), is_slow=True),
    Limit("formulation time", 100_000, lambda n: inputs.formulation(arrival=n), RANGE),
    Limit("formulation order time", 100_000, lambda n: inputs.formulation(quantity=n), RANGE),
    Limit("formulation horizon", 9_999_900, lambda n: inputs.formulation(orders=100, quantity=n / 200), "limit of 10000000", 10_000_001),
    Limit("formulation lots", 8, lambda n: f"formulation --option lots={n}", RANGE),
    Limit("benders pairs", 50_000, lambda n: f"{inputs.flow_shop(up(n, 20), 20)} --algorithm benders --evaluations 20", "limited to {}", command="optimize"),

    Limit("projects", 200, lambda n: inputs.projects(activities=n, projects=n)),
    Limit("projects activities", 50_000, lambda n: inputs.projects(activities=n, projects=20, demands=n)),
    Limit("projects activities of one", 5000, lambda n: inputs.projects(activities=n, demands=n)),
    Limit("projects resources", 2000, inputs.patterson),
    Limit("projects precedences", 500_000, lambda n: inputs.projects(50_000, 10, precedences=n), is_slow=True),
    Limit("projects demands", 200_000, lambda n: inputs.projects(40_000, 10, resources=6, demands=n), is_slow=True),
    Limit("projects horizon", 10_000_000, lambda n: inputs.projects(activities=2, duration=n / 2), RANGE),
    Limit("projects capacity", 10**9, lambda n: inputs.projects(capacity=n), RANGE),
    Limit("projects columns", 2000, lambda n: inputs.projects(resources=n - 4)),
    Limit("projects tags", 2000, inputs.mpsplib),
    Limit("projects cv", 10, lambda n: f"projects --option cv={n}", RANGE),

    Limit("shop items", 1000, lambda n: inputs.shop(items=n), RANGE),
    Limit("shop groups", 1000, lambda n: inputs.shop(groups=n), "at most {}"),
    Limit("shop steps", 100, lambda n: inputs.shop(steps=n), RANGE),
    Limit("shop machines", 100, lambda n: inputs.shop(machines=n), RANGE),
    Limit("shop days", 36_000, lambda n: inputs.shop(days=n), RANGE),
    Limit("shop warm-up", 36_000, lambda n: inputs.shop(warm_up_days=n), RANGE),
    Limit("shop orders", 2_000_000, lambda n: inputs.shop(demand={"orders-per-day": n / 10}), "limit is {}"),
    Limit("shop customer lead time", 1000, lambda n: inputs.shop(demand={"lead-days": n}), RANGE),
    Limit("shop lead time", 1000, lambda n: inputs.shop(item={"lead-time": n}), RANGE),
    Limit("shop order period", 1000, lambda n: inputs.shop(item={"order-period": n}), RANGE),
    Limit("shop order size", 10**9, lambda n: inputs.shop(demand={"size": n}), RANGE),
    Limit("shop daily parts", 10**9, lambda n: inputs.shop(demand={"size": n / 2, "orders-per-day": 2})),
    Limit("shop safety stock", 10**9, lambda n: inputs.shop(item={"safety-stock": n}), RANGE),
    Limit("shop container size", 10**9, lambda n: inputs.shop(item={"control": "kanban", "container-size": n}), RANGE),
    Limit("shop containers", 10_000, lambda n: inputs.kanban_shop(1, 10, containers=n), RANGE),
    Limit("shop parts per part", 10**6, lambda n: inputs.shop(item={"components": {"part": n}}), RANGE),
    Limit("shop part minutes", 10**6, lambda n: inputs.shop(step={"part-minutes": n}), RANGE),
    Limit("shop set-up minutes", 10**6, lambda n: inputs.shop(step={"setup-minutes": n}), RANGE),
    Limit("shop deviation", 100, lambda n: inputs.shop(step=spread(n)), RANGE),
    Limit("shop name", 100, inputs.shop_with_name, RANGE),
    Limit("shop run steps", 190_000_000, lambda n: inputs.kanban_shop(n // 1000, 1000), "limit of 200000000", 210_000_000, is_slow=True),
    Limit("shop run open orders", 3_900_000, inputs.shop_with_open_claims, "4 million", 4_100_000, is_slow=True),
    Limit("shop run lot", 10**12, inputs.shop_with_lot, "10^12", 10**12 + 10**6),
    Limit("shop run rows", 499_000, lambda n: f"{inputs.kanban_shop(n // 1000, 1000)} --schedule out.csv", "limit of 500000", 501_000, is_slow=True),

    Limit("bakery orders", 2000, lambda n: inputs.bakery_orders(orders=n)),
    Limit("bakery units", 200_000, lambda n: inputs.bakery_orders(orders=2000, units=n)),
    Limit("bakery hours", 8784, lambda n: f"bakery --option hours={n}", RANGE),
    Limit("bakery products", 64, lambda n: inputs.bakery(products=n)),
    Limit("bakery stations", 32, lambda n: inputs.bakery(stations=n)),
    Limit("bakery zones", 16, lambda n: inputs.bakery(zones=n)),
    Limit("bakery providers", 16, lambda n: inputs.bakery(providers=n)),
    Limit("bakery time constant", 1, lambda n: inputs.bakery(minutes_to_cool=n), "limit of one minute", 0.99),
    Limit("bakery cold start", 23.5, inputs.bakery_with_oven, "limit is 24", 24.5),
    Limit("bakery series columns", 200, inputs.prices),

    Limit("program entries", 1_000_000, lambda n: inputs.program(variables=variable(n))),
    Limit("program retries", 100, lambda n: inputs.program(retries=n), RANGE),
    Limit("program figures", 150, lambda n: inputs.program(kind="process", indicators=inputs.names("f", n - 1)), "limit is {}", command="describe"),
    Limit("program folder", 10_000, inputs.program_with_folder, "over {} files"),
    Limit("program output", 32 * MIB, inputs.program_with_output, "limit of 32 MiB", status=1, is_slow=True),
    Limit("replications", 10_000, lambda n: f"mrp-kanban --option days=1 --replications {n}", "{}"),
    Limit("workers", 4096, lambda n: f"flowshop --workers {n}", RANGE, threads=4096),
]

# These have no side that ends soon with success.
ONLY_REFUSED = [
    Limit("checkpoint", 1 << 30, inputs.checkpoint, "limit of 1 GiB", command="optimize"),
    Limit("study evaluations", 10**6, lambda n: f"mrp-kanban --evaluations {n}", command="study"),
    Limit("token", 4096, lambda n: f"flowshop --tcp=0 --grpc=0 --http=0 {inputs.token(n)}", RANGE, command="serve"),
]

# Several limits at once, for what a search adds to one evaluation.
LARGEST = {
    "flowshop": lambda: inputs.flow_shop(50_000, 20),
    "flowshop blocking": lambda: f"{inputs.flow_shop(50_000, 20)} --option storage=none",
    "flowshop no-wait": lambda: f"{inputs.flow_shop(50_000, 20)} --option storage=no-wait",
    "flowshop of one machine": lambda: inputs.flow_shop(1_000_000, 1),
    "plant": lambda: inputs.plant(10_000, 10_000, stages=10, units=100, outages=10_000),
    "plant zero-wait": lambda: f"{inputs.plant(10_000, 10_000, 10, 100, 10_000)} --option storage=zero-wait",
    "formulation": lambda: f"{inputs.formulation(1000, 10_000, 64, 64, 200, arrivals=100_000, recipes=100_000)} --option lots=8",
    "projects": lambda: inputs.projects(50_000, 200, 4, precedences=500_000, demands=200_000),
    "mrp-kanban": lambda: inputs.shop(items=1000, groups=1000, machines=100, steps=100, days=2),
    "bakery": lambda: inputs.bakery_orders(orders=2000, units=200_000),
}

# Files of the largest size, with as many items as fit: the name, its start, an item and its end.
DENSE = [
    ("flowshop:numbers.txt", "2 2\n", "1 ", ""),
    ("flowshop:lines.txt", "2 2\n", "1\n", ""),
    ("flowshop:commas.csv", "Job,Saw\n", ",", ""),
    ("plant:lines.txt", "2 2\n", "1\n", ""),
    ("projects:numbers.rcp", "2 2\n", "1 ", ""),
    ("projects:lines.sm", "", "1\n", ""),
    ("mrp-kanban:numbers.toml", "days = [", "1,", "]"),
    ("formulation:tables.toml", "orders = [", "{a=1},", "]"),
]
# fmt: on


def cases(limits):
    marks = {True: [pytest.mark.heavy], False: []}
    return [pytest.param(limit, id=limit.name, marks=marks[limit.is_slow]) for limit in limits]


@pytest.mark.heavy
@pytest.mark.parametrize("limit", cases(LIMITS))
def test_at_the_limit(run, limit):
    done = run(f"{limit.command} {limit.arguments(limit.most)}", limit.threads)
    assert done.status == 0, done.log
    assert json.loads(done.output)


@pytest.mark.parametrize("limit", cases(LIMITS + ONLY_REFUSED))
def test_beyond_the_limit(run, limit):
    done = run(f"{limit.command} {limit.arguments(limit.beyond or limit.most + 1)}")
    assert (done.status, done.output) == (limit.status, ""), done.log
    assert re.search(re.escape(limit.words.format(limit.most)) + r"\b", done.log), done.log


@pytest.mark.heavy
@pytest.mark.parametrize("name", LARGEST)
def test_the_largest_is_searched_and_scheduled(run, folder, name):
    done = run(f"optimize {LARGEST[name]()} --evaluations 10 --schedule out.csv")
    assert done.status == 0, done.log
    assert json.loads(done.output)["failures"] == 0
    assert (folder / "out.csv").read_text().count("\n") > 1000


@pytest.mark.heavy
@pytest.mark.parametrize(("model", "start", "item", "end"), DENSE, ids=[it[0] for it in DENSE])
def test_a_dense_file_is_refused_within_the_caps(run, model, start, item, end):
    name = model.partition(":")[2]
    size = (8 if name.endswith(".toml") else 32) * MIB
    inputs.write(name, start + item * ((size - len(start + end)) // len(item)) + end)
    done = run(f"describe {model}")
    assert done.status == 2 and name in done.log, done.log
