//! A disguised file gives the clean file's fingerprint or an error, and never another fingerprint.

use proptest::prelude::*;
use proptest::sample::{Index, subsequence};
use proptest::test_runner::{Config, RngSeed};

use super::book::{Cell, Table, from_1904, workbook, zipped};
use super::disguises::{DISGUISES, Demand, Disguise, Target};
use crate::support::process::Folder;

/// A table's name, its cells with `?` for a random time, and its columns of hours.
type Template = (&'static str, &'static str, &'static [usize]);

const FLOW_SHOP: &[Template] = &[(
    "Plan",
    "Job,Säge,Plane,Mill\nTür,?,?,?\nShelf,?,?,?\nBench,?,?,?\nStool,?,?,?",
    &[1, 2, 3],
)];
const PLANT: &[Template] = &[
    ("StageMachineMap", "Unit,Stage\nRührer,Mixing\nMixer,Mixing\nDryer,Drying", &[]),
    ("ProcessTimes", "Product,Rührer,Mixer,Dryer\nMüsli,?,?,?\nMalt,?,?,?\nWhey,?,?,?", &[1, 2, 3]),
    (
        "ChangeoverTimes_Drying",
        "From,Müsli,Malt,Whey\nMüsli,?,?,?\nMalt,?,?,?\nWhey,?,?,?",
        &[1, 2, 3],
    ),
    ("Orders", "Order,Product,Release,Due (h)\nA,Müsli,?,?\nB,Malt,?,?\nC,Müsli,?,?", &[2, 3]),
    ("Downtime", "Unit,Start,Duration\nRührer,?,?\nDryer,?,?", &[1, 2]),
];
const FORMULATION: &[Template] = &[
    ("Lines", "Line,Stage\nRührer,Formulation\nFiller,Filling", &[]),
    ("Rates", "Product,Rührer,Filler\nÖl,2,3\nSoap,4,5", &[]),
    ("Orders", "Product,Quantity\nÖl,10\nSoap,20", &[]),
    ("Changeovers_Filling", "From,Öl,Soap\nÖl,?,?\nSoap,?,?", &[1, 2]),
    ("Recipes", "Product,Material,Amount\nÖl,Säure,1", &[]),
    ("Arrivals", "Material,Time,Amount\nSäure,?,5\nSäure,?,5", &[1]),
];
const PROJECTS: &[Template] = &[(
    "Activities",
    "Project,Activity,Duration (h),Arrival (h),Predecessors,Crane\n,capacity,,,,1\n\
     Kühler,Fräsen,?,?,,1\nKühler,Weld,?,,Fräsen,1\nLathe,Set,?,?,,1",
    &[2, 3],
)];
const BAKERY_ORDERS: &[Template] = &[(
    "Orders",
    "Order,Product,Quantity,Due\nCafé,baked,5,?\nDepot,frozen,8,?\nKiosk,baked,2,?",
    &[3],
)];
const EVENTS: &[Template] =
    &[("Events", "Event,Unit,Time,Duration\nbreakdown,Rührer,?,?\nbreakdown,Dryer,?,?", &[2, 3])];

#[derive(Clone, Debug)]
struct Case {
    /// Quarters of an hour. They are few, so that neighbours are often equal.
    quarters: Vec<u8>,
    disguises: Vec<Disguise>,
    table: Index,
    column: Index,
    is_zipped: bool,
}

fn cases() -> impl Strategy<Value = Case> {
    let quarters = prop::collection::vec(prop::sample::select(&[3_u8, 6, 13]), 40);
    let parts = (quarters, subsequence(&DISGUISES, 1..=3), any::<[Index; 2]>(), any::<bool>());
    parts.prop_map(|(quarters, mut disguises, [table, column], is_zipped)| {
        // A cell can state its unit in only one way.
        let is_unit = |it: &Disguise| (Disguise::Rate..=Disguise::ClockFormat).contains(it);
        disguises.dedup_by(|a, b| is_unit(a) && is_unit(b));
        // In a column of minutes, 46,447 may well be meant.
        if disguises.contains(&Disguise::DateAsNumber) {
            disguises.retain(|it| !is_unit(it));
        }
        Case { quarters, disguises, table, column, is_zipped }
    })
}

impl Case {
    fn tables(&self, templates: &[Template]) -> Vec<Table> {
        let mut hours = self.quarters.iter().map(|&quarters| f64::from(quarters) / 4.0);
        let mut tables = Vec::from_iter(templates.iter().map(|it| Table::new(it.0, it.1)));
        for cell in tables.iter_mut().flat_map(|table| &mut table.rows).flatten() {
            if *cell == Cell::Text("?".into()) {
                *cell = Cell::Number(hours.next().unwrap());
            }
        }
        tables
    }

    /// `read` gives what identifies the content of the file `data`, or else an error.
    fn check(
        &self,
        templates: &[Template],
        [has_free_unit, skips_extra_columns]: [bool; 2],
        read: impl Fn(&Folder) -> Result<String, String>,
    ) {
        let mut tables = self.tables(templates);
        let clean = read(&Folder::with("data", workbook(&tables))).unwrap();
        let timed = Vec::from_iter((0..tables.len()).filter(|&at| !templates[at].2.is_empty()));
        let chosen = *self.table.get(&timed);
        let (table, times) = (&mut tables[chosen], templates[chosen].2);
        let column = *self.column.get(times);
        let mut target = Target { table, times, column, has_free_unit, skips_extra_columns };
        let demand = self.disguises.iter().map(|&it| target.apply(it)).max().unwrap();
        if tables.iter().all(|table| table.is_hidden) {
            tables.extend([Table::new("Sheet1", ""), Table::new("Sheet2", "")]);
        }
        self.judge(workbook(&tables), &clean, demand, read);
    }

    fn judge(
        &self,
        file: Vec<u8>,
        clean: &str,
        demand: Demand,
        read: impl Fn(&Folder) -> Result<String, String>,
    ) {
        let file = if self.is_zipped { zipped(&[("export/data.xlsx", file)]) } else { file };
        match read(&Folder::with("data", file)) {
            Ok(found) => assert!(found == clean && demand != Demand::Refuse, "{found} for {clean}"),
            Err(error) => assert!(demand != Demand::Read, "{error}"),
        }
    }
}

fn fingerprint(model: &str, options: &[(&str, &str)]) -> Result<String, String> {
    let model = simeval::built_in(model, options).map_err(|error| error.to_string())?;
    Ok(model.description().fingerprint.to_string())
}

fn of_kind(kind: &str, options: &[(&str, &str)]) -> impl Fn(&Folder) -> Result<String, String> {
    move |folder| fingerprint(&format!("{kind}:{}", folder.path("data").display()), options)
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(22), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(config(96))]

    #[test]
    fn flow_shops(case in cases()) {
        case.check(FLOW_SHOP, [true, true], of_kind("flowshop", &[]));
        case.check(FLOW_SHOP, [false, true], of_kind("flowshop", &[("unit", "h")]));
    }

    #[test]
    fn plants(case in cases()) {
        case.check(PLANT, [false, true], of_kind("plant", &[]));
    }

    #[test]
    fn formulation_plants(case in cases()) {
        case.check(FORMULATION, [false, true], of_kind("formulation", &[]));
    }

    #[test]
    fn projects(case in cases()) {
        case.check(PROJECTS, [true, false], of_kind("projects", &[]));
    }

    #[test]
    fn bakery_orders(case in cases()) {
        case.check(BAKERY_ORDERS, [false, true], of_kind("bakery", &[("hours", "24")]));
    }
}

proptest! {
    #![proptest_config(config(32))]

    /// Events have no fingerprint, so the schedule that they lead to stands in for one.
    #[test]
    fn events(case in cases()) {
        let plant = workbook(&case.tables(PLANT));
        case.check(EVENTS, [false, true], |folder| {
            folder.write("plant.xlsx", &plant);
            let line = "reschedule plant:plant.xlsx --events data --set sequence=0,1,2 \
                        --evaluations 20 --update-interval 8h --schedule out.csv";
            match folder.run(line) {
                (0, ..) => Ok(folder.read("out.csv")),
                (status, _, log) => Err(Some(log).filter(|_| status == 2).unwrap()),
            }
        });
    }

    #[test]
    fn prices(case in cases(), times in 0..4, values in 0..7, is_1904: bool, is_merged: bool) {
        let price = |hour: usize| f64::from(case.quarters[hour % 40]) * 8.0 - 30.0;
        let clean = (0..48).map(|it| format!("\n2024-02-0{} {}:00,{}", 5 + it / 24, it % 24, price(it)));
        let clean = Table::new("Prices", &format!("Start,Price (EUR/MWh){}", String::from_iter(clean)));
        let read = |folder: &Folder| {
            let file = folder.path("data").display().to_string();
            fingerprint("bakery", &[("prices", &file), ("start", "2024-02-05"), ("hours", "24")])
        };

        let first_day = if is_1904 { 43_865.0 } else { 45_327.0 };
        let mut table = Table::new("Prices", if times == 3 { "Date,Hour" } else { "Start,Note" });
        table.rows[0].push(clean.rows[0][1].clone());
        for hour in 0..48 {
            let (day, text) = (first_day + (hour / 24) as f64, |text: String| Cell::Text(text));
            let [start, second] = match times {
                0 => [Cell::Formatted(first_day + hour as f64 / 24.0, "dd.mm.yyyy hh:mm"), text("".into())],
                1 => [Cell::Formatted(day, "yyyy-mm-dd"), Cell::Formatted((hour % 24) as f64 / 24.0, "h:mm")],
                2 => [Cell::Number((2_024_020_500 + hour / 24 * 100 + hour % 24) as f64), text("".into())],
                _ => [Cell::Formatted(day, "yyyy-mm-dd"), Cell::Number((hour % 24 + 1) as f64)],
            };
            table.rows.push(vec![start, second, match (values, price(hour)) {
                (0, price) => text(format!("€{price:.1}")),
                (1, price) => text(format!("{price:.2} €").replace('.', ",")),
                (2, price) => Cell::Formatted(price, "#,##0.00 [$€-407]"),
                (3, price) => Cell::Formatted(price / 1000.0, r#"0.000 "€/kWh""#),
                (4, _) if hour == 40 => text("#REF!".into()),
                (5, _) if hour == 7 => Cell::Formula(None),
                (6, price) => text(format!("£{price}")),
                (_, price) => Cell::Formula(Some(price)),
            }]);
        }
        if is_merged {
            let is_equal = |&row: &usize| table.rows[row][2] == table.rows[row + 1][2];
            table.merges = (1..48).step_by(2).filter(is_equal).map(|it| [(it, 2), (it + 1, 2)]).collect();
            table.merges.extend((times % 2 == 1).then_some([(1, 0), (24, 0)]));
        }
        let (file, demand) = (workbook(&[table]), if values >= 5 { Demand::Refuse } else { Demand::Read });
        let clean = read(&Folder::with("data", workbook(&[clean]))).unwrap();
        case.judge(if is_1904 { from_1904(&file) } else { file }, &clean, demand, read);
    }
}
