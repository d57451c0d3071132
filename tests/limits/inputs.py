"""Writes inputs of a given size into the working folder. Each returns the arguments that use it."""

import json
import zipfile
from itertools import chain
from pathlib import Path

from commands import ROOT


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)


def write_rows(name, header, rows, separator=","):
    write(name, "".join(separator.join(map(str, row)) + "\n" for row in chain([header], rows)))


def write_toml(name, table):
    def inline(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {inline(it)}" for key, it in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(inline, value)) + "]"
        return json.dumps(value)

    keys = (f"{key.replace('_', '-')} = {inline(value)}\n" for key, value in table.items())
    write(name, "".join(keys))


def names(prefix, count):
    return [f"{prefix}{number}" for number in range(count)]


def times(row, count):
    return [1 + (7 * row + 13 * column) % 9 for column in range(count)]


def shares(total, parts):
    """Whole numbers, as equal as can be, that add up to the total."""
    return [(total + part) // parts for part in range(parts)]


def flow_shop(jobs, machines):
    write_rows("shop.txt", [jobs, machines], (times(it, machines) for it in range(jobs)), " ")
    return "flowshop:shop.txt --option layout=job-rows"


def flow_shop_table(jobs, time=1):
    write_rows("shop.csv", ["Job", "Saw"], ([name, time] for name in names("J", jobs)))
    return "flowshop:shop.csv"


def flow_shop_of_bytes(size):
    """50,000 jobs on 20 machines, whose names fill the file."""
    header, times = ",".join(["Job", *names("M", 20)]) + "\n", ",1" * 20 + "\n"
    lengths = enumerate(shares(size - len(header), 50_000))
    rows = (f"J{job}".ljust(length - len(times), "x") + times for job, length in lengths)
    write("shop.csv", header + "".join(rows))
    return "flowshop:shop.csv"


def flow_shop_workbook(jobs, unpacked_bytes=0):
    def text(content):
        return f'<c t="inlineStr"><is><t>{content}</t></is></c>'

    def relation(kind, target):
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        entry = f'<Relationship Id="r1" Type="{kinds}/{kind}" Target="{target}"/>'
        return f"<Relationships>{entry}</Relationships>"

    rows = "".join(f"<row>{text(name)}<c><v>1</v></c></row>" for name in names("J", jobs))
    parts = {
        "_rels/.rels": relation("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": relation("worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": '<workbook xmlns:r="r"><sheets><sheet name="Shop" r:id="r1"/></sheets></workbook>',
    }
    start = f"<worksheet><sheetData><row>{text('Job')}{text('Saw')}</row>{rows}"
    end = "</sheetData></worksheet>"
    padding = " " * (unpacked_bytes - sum(map(len, [start, end, *parts.values()])))
    parts["xl/worksheets/sheet1.xml"] = start + padding + end
    with zipfile.ZipFile("shop.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as workbook:
        for name, content in parts.items():
            workbook.writestr(name, content)
    return "flowshop:shop.xlsx"


def plant(orders=2, products=1, stages=1, units=1, outages=0, hours=1):
    unit_names, product_names = names("U", units), names("P", products)
    stage_of = ([unit, f"S{at * stages // units}"] for at, unit in enumerate(unit_names))
    write_rows("plant/StageMachineMap.csv", ["Unit", "Stage"], stage_of)
    rows = ([product, *[hours] * units] for product in product_names)
    write_rows("plant/ProcessTimes.csv", ["Product", *unit_names], rows)
    rows = ([f"O{at}", f"P{at % products}"] for at in range(orders))
    write_rows("plant/Orders.csv", ["Order", "Product"], rows)
    if outages:
        rows = (["U0", 3 * at, 3 * at + 1] for at in range(outages))
        write_rows("plant/Downtime.csv", ["Unit", "Start", "End"], rows)
    return "plant:plant"


def plant_of_cells(cells):
    """Four tables of changeovers, and orders for the rest."""
    products = names("P", 997)
    for stage in names("S", 4):
        rows = ([product, *[1] * 997] for product in products)
        write_rows(f"plant/ChangeoverTimes_{stage}.csv", ["From", *products], rows)
    used = 4 * 998 * 998 + 998 * 5 + 5 * 2 + 2
    return plant(orders=(cells - used + 1) // 2, products=997, stages=4, units=4)


def shift(events=1, updates=10):
    rows = ([at / events, "breakdown", "U0", 0.1 / events] for at in range(events))
    write_rows("events.csv", ["Time", "Event", "Unit", "Duration"], rows)
    pacing = f"--shift {updates}s --update-interval 1s" if events == 1 else ""
    return f"{plant(orders=4)} --events events.csv --evaluations 1000 {pacing}"


def formulation(
    orders=1,
    products=1,
    lines=2,
    tanks=1,
    shifts=1,
    people=1,
    crew=1,
    arrivals=1,
    recipes=1,
    **more,
):
    """A line makes a quantity of 1 in an hour."""
    line_names, product_names = names("L", lines), names("P", products)
    rows = ([f"O{at}", f"P{at % products}", more.get("quantity", 1)] for at in range(orders))
    write_rows("plant/Orders.csv", ["Order", "Product", "Quantity"], rows)
    rows = ([it, ["formulation", "filling"][at % 2], crew] for at, it in enumerate(line_names))
    write_rows("plant/Lines.csv", ["Line", "Stage", "Crew"], rows)
    rows = ([product, *[1] * lines] for product in product_names)
    write_rows("plant/Rates.csv", ["Product", *line_names], rows)
    write_rows("plant/Tanks.csv", ["Tank", "Capacity"], ([it, 9] for it in names("T", tanks)))
    write_rows("plant/Shifts.csv", ["Team", "People"], [["Day", people]] * shifts)
    rows = ([f"P{at % products}", f"M{at // products}", 1] for at in range(recipes))
    write_rows("plant/Recipes.csv", ["Product", "Material", "Amount"], rows)
    materials = -(-recipes // products)
    rows = ([f"M{at % materials}", more.get("arrival", 0), 1e9] for at in range(arrivals))
    write_rows("plant/Arrivals.csv", ["Material", "Time", "Amount"], rows)
    return "formulation:plant"


def projects(
    activities=1, projects=1, resources=1, precedences=0, demands=1, capacity=9, duration=1
):
    """A planner's table. Each activity follows the ones just before it, as many as are needed."""

    def rows():
        links, needs = iter(shares(precedences, projects)), iter(shares(demands, activities))
        yield ["", "capacity", "", "", *[capacity] * resources]
        for project, size in enumerate(shares(activities, projects)):
            left = next(links)
            for at in range(size):
                count, need = min(at, left, 11), next(needs)
                left -= count
                before = ";".join(f"A{it}" for it in range(at - count, at))
                yield [f"P{project}", f"A{at}", duration, before, *[1] * need]

    header = ["project", "activity", "duration", "predecessors", *names("R", resources)]
    write_rows("projects.csv", header, rows())
    return "projects:projects.csv"


def patterson(resources):
    ones = [1] * resources
    write_rows("project.rcp", [2, resources], [ones, [1, *ones, 1, 2], [1, *ones, 0]], " ")
    return "projects:project.rcp"


def mpsplib(tags):
    patterson(1)
    project = "<project><filename>project.rcp</filename><start>0</start></project>"
    text = f"<mp><resources><resource>1</resource></resources>{project}</mp>"
    write("projects.xml", text + "<!---->" * (tags - text.count("<")))
    return "projects:projects.xml"


def shop(items=1, groups=1, machines=1, steps=1, step=None, demand=None, item=None, **top):
    """An MRP/kanban shop. `step`, `demand`, `item` and `top` replace keys of those tables."""
    routing = [{"group": "G0", "part-minutes": 0.001} | (step or {})] * steps
    demand = {"orders-per-day": 1, "size": 1} | (demand or {})
    entry = {"control": "mrp", "routing": routing, "demand": demand} | (item or {})
    part = {"control": "mrp", "routing": routing} if "components" in entry else None
    table = {
        "days": 10,
        "warm_up_days": 0,
        "groups": {key: {"machines": machines} for key in names("G", groups)},
        "items": dict.fromkeys(names("I", items), entry) | ({"part": part} if part else {}),
    }
    write_toml("shop.toml", table | top)
    return "mrp-kanban:shop.toml --replications 1"


def kanban_shop(parts, days, containers=1):
    """Each day's parts are made one at a time."""
    item = {"control": "kanban", "containers": containers, "container-size": 1}
    return shop(days=days, demand={"size": parts}, item=item)


def shop_of_bytes(size):
    """100,000 steps, and a comment for the rest."""
    arguments = shop(items=1000, steps=100)
    write("shop.toml", Path("shop.toml").read_text().ljust(size, "#"))
    return arguments


def shop_with_name(length):
    arguments = shop()
    write("shop.toml", Path("shop.toml").read_text().replace("I0", "I" * length))
    return arguments


def shop_with_lot(parts):
    """Its first lot fills a container, and claims a million components for each part."""
    item = {"control": "kanban", "container-size": parts // 10**6, "components": {"part": 10**6}}
    return shop(days=1100, demand={"size": 1000}, item=item)


def shop_with_open_claims(claims):
    """A thousand items empty their containers at once. Each is a lot with a claim that waits."""
    each = claims // 2000
    item = {"control": "kanban", "containers": each, "container-size": 1, "components": {"part": 1}}
    return shop(items=999, days=1, step={"part-minutes": 1000}, demand={"size": each}, item=item)


def bakery_orders(orders=1, units=None):
    rows = (["baked", quantity, 8000] for quantity in shares(units or orders, orders))
    write_rows("orders.csv", ["product", "quantity", "due"], rows)
    return "bakery:orders.csv --option hours=8784"


def bakery(products=1, stations=2, zones=1, providers=1, minutes_to_cool=600):
    machine = {"kind": "machine", "zone": "Z0", "minutes": 1, "power": 1}
    zone = {"heat-capacity": minutes_to_cool, "walls": {"outside": 60}}
    route = [*names("S", stations - 1), "store"]
    table = {
        "outside": 10,
        "products": {key: {"route": route, "storage-cost": 0} for key in names("P", products)},
        "stations": dict.fromkeys(route, machine) | {"store": {"kind": "storage"}},
        "zones": dict.fromkeys(names("Z", zones), zone),
        "providers": {key: {"price": 1} for key in ["electricity", *names("E", providers - 1)]},
    }
    write_toml("bakery.toml", table)
    rows = ([product, 1, 100] for product in names("P", products))
    write_rows("orders.csv", ["product", "quantity", "due"], rows)
    return "bakery:bakery.toml --option orders=orders.csv"


def bakery_with_oven(cold_start_hours):
    """The built-in one, with an oven so heavy that it needs this long."""
    hours_per_capacity = 2.78
    text = (ROOT / "examples/bakery.toml").read_text()
    write("bakery.toml", text.replace("= 0.35", f"= {cold_start_hours / hours_per_capacity}"))
    return "bakery:bakery.toml"


def prices(columns):
    hours = (f"2024-01-{1 + hour // 24:02} {hour % 24:02}:00" for hour in range(168))
    header = ["Start", "Price (EUR/MWh)", *names("C", columns - 2)]
    write_rows("prices.csv", header, ([hour, *[50] * (columns - 1)] for hour in hours))
    return "bakery --option prices=prices.csv --option price-column=Price"


def program(script="echo 1", kind="command", **keys):
    write_toml(
        "simeval.toml",
        {"workers": 1, "models": {"own": {"kind": kind, "command": ["sh", "-c", script], **keys}}},
    )
    return "own"


def program_with_folder(files):
    for name in names("data/", files):
        write(name, "")
    return program(files=["data"])


def program_with_output(size):
    write("result", "1\n".rjust(size, "\n"))
    return program("cp result out", files=["result"], output="out", retries=0)


def token(length):
    write("token", "t" * length)
    return "--token-file token"


def checkpoint(size):
    with open("search.ckpt", "wb") as file:
        file.truncate(size)
    return "flowshop --checkpoint search.ckpt"
