//! The simulators' files. An input is a bundle: the source, any files beside it, and `options`.

use super::bundle::{Bundle, join, plain_name};
use super::reader::{ReadResult, Seeds};
use super::samples::{path, text};
use crate::model::{Options, Run};
use crate::simulators::{self, Source};

const OPTIONS: &str = "options";

pub(super) fn load(kind: &str, bytes: &[u8]) -> ReadResult {
    let bundle = Bundle::split(bytes)?;
    let pairs = str::from_utf8(bundle.part(OPTIONS))?.lines().filter_map(|it| it.split_once('='));
    let options = Options::of(&pairs.collect::<Vec<_>>());
    let file_options = simulators::find(kind).ok_or("no such kind")?.file_options;
    for (_, file) in options.pairs().filter(|(key, _)| file_options.contains(key)) {
        plain_name(file)?;
    }
    let folder = bundle.to_folder()?;
    let source = Source { text: bundle.0[0].0, base: folder.path() };
    let model =
        simulators::load(kind, Some(source), options.under(folder.path(), Options::default()))?
            .model;

    let description = model.description();
    description.check_declaration()?;
    let solution = description.default_solution();
    let [plain, traced] =
        [false, true].map(|trace| model.simulate(&solution, &Run { trace, ..Run::default() }));
    let (plain, traced) = (plain?, traced?);
    assert_eq!(description.check_outcome(&plain), Ok(()));
    assert_eq!(description.check_outcome(&traced), Ok(()));
    Ok(())
}

fn with_options(name: &str, content: &str, options: &str) -> Vec<u8> {
    join(&[(name, content), (OPTIONS, options)])
}

pub(super) fn flowshops() -> Seeds {
    [
        (&*text("examples/joinery.csv"), "storage=none"),
        ("Plan;;\n\nMachine;A;B;Total\n;min;min\nsaw;1,5;1.250;9\nmill;2;4;6\n\nas of May\n", ""),
        ("sep=,\n,job,1,2,Remark\n0,A,1,2,rush\n1,B,3,4,\n2,C,4,6,\n", "decimal=point"),
        ("jobs, machines :\n3 2 1234 9 9\ntimes :\n3 1 2\n2 4 2\n", "layout=machine-rows"),
        ("instance a\n1 1\n5\ninstance b\n3 2\n0 3 1 2\n0 1 1 4\n0 2 1 2\n", "instance=b"),
    ]
    .map(|(content, options)| with_options("shop", content, options))
    .into()
}

pub(super) fn plants() -> Seeds {
    let files = path("examples/plant").read_dir().unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let mut tables: Vec<_> =
        names.map(|name| (name.clone(), text(&format!("examples/plant/{name}")))).collect();
    tables.sort();
    let listed = [
        ("Stages.csv", "Unit,Stage\nA,2\nB,1\nC,1\n"),
        ("ProcessTimes.csv", "Product (min),A,B,C\nP,30,45,-\nQ,0,20,10\n"),
        ("Downtime.csv", "Unit,From,Duration\nA,1,90min\n"),
        (OPTIONS, "storage=none\nallocation=genes"),
    ];
    vec![
        join(&tables),
        join(&listed),
        with_options("shop.txt", "2\n2\n1 2\n3 4\n5 0\n", "layout=stage-rows"),
    ]
}

pub(super) fn formulations() -> Seeds {
    let tables = [
        ("Lines.csv", "Line,Stage,Team,Crew,Capacity\nF,1,T,1,20\nL,Filling,T,2,\n"),
        ("Rates.csv", "Product,F,L\nA,1.5,3\nB,2,2\n"),
        ("Orders.csv", "Order,Product,Quantity\n1,A,30\n,B,4\n"),
        ("Tanks.csv", "Tank,Capacity\nT1,20\n"),
        ("Shifts.csv", "Team,People,Days,From,To\nT,2,Mon-Fri,22:00,6:00\n"),
        ("Products.csv", "Product,Family\nA,X\nB,Y\n"),
        ("Recipes.csv", "Product,Material,Amount\nA,M,0.5\n"),
        ("Arrivals.csv", "Material,Time (h),Amount\nM,0,5\nM,30,10\n"),
        ("Changeovers_filling.csv", "From / to (h),X,Y\nX,0,1\nY,2,\n"),
    ];
    let (example, options) = (text("examples/formulation.toml"), "lots=3\nstart=Wed 06:00");
    vec![
        join(&tables),
        with_options("plant.toml", &example, ""),
        with_options("plant.toml", &example, &format!("{options}\nmin-share=0.2\nlift=staff")),
    ]
}

pub(super) fn project_tables() -> Seeds {
    let (example, rule) = (text("examples/projects.csv"), text("tests/fixtures/rule-1/rule.toml"));
    let german = "Projekt;Nr;Vorgang;Dauer (Tage);Vorgänger;Ankunft;cv (%);Crew;Bay\n\
        ;;Kapazität;0;;;;2\nGate;;Kapazität;;;;;;1\n;1;Cut;2;-;;10;2;1\n;2;Weld;4,5;1;;;1,5;1\n";
    vec![
        with_options("p.csv", &example, "cv=0.3"),
        join(&[("p.csv", german), ("rule.toml", &rule), (OPTIONS, "rule=rule.toml")]),
    ]
}

pub(super) fn project_benchmarks() -> Seeds {
    const SM: &str = "jobs (incl. supersource/sink ): 3\n- renewable : 2 R\n- nonrenewable : 0 N\n\
        PROJECT INFORMATION:\n1 1 0 3\nPRECEDENCE RELATIONS:\njobnr.\n1 1 2 2 3\n2 1 1 3\n3 1 0\n***\n\
        REQUESTS/DURATIONS:\n--\n1 1 0 0 0\n2 1 3 2 1\n3 1 2 2 1\nRESOURCEAVAILABILITIES:\n3 9\n";
    const RCP: &str = "4 2\n3 9\n0 0 0 2 2 3\n3 2 1 1 4\n2 2 1 1 4\n0 0 0 0\n";
    const RCMP: &str = "2\n2\n3 9\n2 0\n1 1\n1 2 0 1 1:2\n3 2 1 0\n1 4\n1 0\n2 3 0 0\n";
    const XML: &str = "<!DOCTYPE mp-list SYSTEM \"mp.dtd\">\n<mp>\n\
        <project><filename>p.sm</filename><start>0</start></project>\n\
        <project><filename>p.rcp</filename><start>2</start></project>\n\
        <resources>\n<resource>4</resource>\n<resource>0</resource>\n</resources></mp>";
    vec![
        with_options("p.sm", SM, "rule=SPT"),
        with_options("p", RCP, "cv=2"),
        with_options("p.rcmp", RCMP, ""),
        join(&[("mp.xml", XML), ("p.sm", SM), ("p.rcp", RCP)]),
    ]
}

pub(super) fn shops() -> Seeds {
    let small = "days = 3\nwarm-up-days = 1\ngroups.x = { machines = 2 }\n[items.a]\n\
        control = 'mrp'\ncomponents = { b = 2 }\nlead-time = { min = 0, max = 4, step = 2 }\n\
        demand = { orders-per-day = 2, size = { mean = 5, sd = 1 }, lead-days = 1 }\n\
        routing = [{ group = 'x', part-minutes = 3, setup-minutes = 10 }]\n[items.b]\n\
        control = 'kanban'\ncontainers = 3\ncontainer-size = { step = 7 }\n\
        routing = [{ group = 'x', part-minutes = { mean = 2, sd = 1 } }]\n";
    [
        (&*text("examples/bicycles.toml"), "days=2"),
        (&*text("examples/mrp-kanban.toml"), "days=2"),
        (small, "allocation=segmented\nsmallest-container=2"),
    ]
    .map(|(content, options)| with_options("shop.toml", content, options))
    .into()
}

pub(super) fn bakeries() -> Seeds {
    let seed = |(file, product)| {
        let orders = format!("product,quantity,due\n{product},2,5\n");
        join(&[("b.toml", &*text(file)), ("o.csv", &orders), (OPTIONS, "hours=6\norders=o.csv")])
    };
    [("examples/bakery.toml", "baked"), ("tests/fixtures/bakery-1.toml", "bread")].map(seed).into()
}

pub(super) fn bakery_orders() -> Seeds {
    let dated = [
        (
            "o.csv",
            "Kunde;Produkt;Menge;Termin;Uhrzeit\nA;baked;2;31.03.2024;04:00\nA;frozen;1;So;\n",
        ),
        ("p.csv", "time,price (EUR/MWh)\n2024-03-31 00:00,50\n2024-03-31 01:00,-5\n"),
        ("t.csv", "time,temperature (°C)\n2024-03-31T00:00,4\n2024-03-31T01:00,3\n"),
        (OPTIONS, "hours=2\nprices=p.csv\ntemperatures=t.csv\nstart=2024-03-31\ntimezone=+01:00"),
    ];
    vec![
        with_options("o.csv", &text("examples/bakery-orders.csv"), "hours=4"),
        with_options("o.csv", "type,qty,due (h)\nbaked,3,2.5\n", "hours=4\nweights=1,2,0,1,1"),
        join(&dated),
    ]
}
