//! A plant's tables in hours, kept apart from the simulator's own reader.

use std::path::Path;

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::process::Folder;

pub type Random = Xoshiro256PlusPlus;

#[derive(Clone, Debug)]
pub struct Order {
    pub name: String,
    pub product: usize,
    pub release: f64,
    pub due: Option<f64>,
}

/// Products are P01 and so on, units M01, and stages S1.
#[derive(Clone, Debug)]
pub struct Tables {
    pub stage_of_unit: Vec<usize>,
    /// By product and unit.
    pub times: Vec<Vec<f64>>,
    /// By stage, the product before and the product after.
    pub changeovers: Vec<Vec<Vec<f64>>>,
    pub orders: Vec<Order>,
    /// The unit, the start and the end.
    pub downtime: Vec<(usize, f64, f64)>,
}

pub fn unit_name(unit: usize) -> String {
    format!("M{:02}", unit + 1)
}

pub fn product_name(product: usize) -> String {
    format!("P{:02}", product + 1)
}

/// The position behind a name such as M03.
pub fn position(name: &str) -> usize {
    name[1..].parse::<usize>().unwrap() - 1
}

/// Quarters of an hour, which are exact as doubles and make many ties.
pub fn quarters(random: &mut Random, least: u32, most: u32) -> f64 {
    f64::from(random.random_range(least..=most)) / 4.0
}

impl Tables {
    pub fn random(random: &mut Random) -> Self {
        let (stages, products) = (random.random_range(1..=4), random.random_range(1..=5));
        let mut stage_of_unit = Vec::new();
        for stage in 0..stages {
            let count = if random.random_ratio(1, 12) { 8 } else { random.random_range(1..=3) };
            stage_of_unit.extend(vec![stage; count]);
        }
        let units = stage_of_unit.len();
        let mut times = vec![vec![0.0; units]; products];
        for row in &mut times {
            row.fill_with(|| if random.random_ratio(1, 3) { 0.0 } else { quarters(random, 1, 10) });
            row[random.random_range(0..units)] = quarters(random, 1, 10);
        }
        let mut changeovers = vec![vec![vec![0.0; products]; products]; stages];
        changeovers.iter_mut().flatten().flatten().for_each(|time| *time = quarters(random, 0, 6));
        let orders = (1..=random.random_range(1..=9)).map(|number| Order {
            name: format!("O{number}"),
            product: random.random_range(0..products),
            release: if random.random() { 0.0 } else { quarters(random, 0, 20) },
            due: (number == 1 || random.random_ratio(3, 4)).then(|| quarters(random, 0, 60)),
        });
        let orders = orders.collect();
        let downtime = (0..random.random_range(0..=3) * units / 2).map(|_| {
            let start = quarters(random, 0, 50);
            (random.random_range(0..units), start, start + quarters(random, 1, 10))
        });
        Self { downtime: downtime.collect(), stage_of_unit, times, changeovers, orders }
    }

    /// The pharmaceutical plant, with each product ordered this often.
    pub fn pharma(repeats: usize) -> Self {
        let folder = super::shared("data/pharma-plant");
        let read = |name: &str| numbers(&folder.join(format!("{name}.csv")));
        let marked = |row: &Vec<f64>| row.iter().position(|&mark| mark == 1.0).unwrap();
        let order = |number| Order {
            name: product_name(number),
            product: number % 30,
            release: 0.0,
            due: None,
        };
        Self {
            stage_of_unit: read("StageMachineMap").iter().map(marked).collect(),
            times: read("ProcessTimes"),
            changeovers: (1..=6).map(|stage| read(&format!("ChangeoverTimes_S{stage}"))).collect(),
            orders: (0..30 * repeats).map(order).collect(),
            downtime: Vec::new(),
        }
    }

    /// Each table's name, and its text as CSV.
    pub fn texts(&self) -> Vec<(String, String)> {
        type Name = fn(usize) -> String;
        let matrix = |rows: &[Vec<f64>], row_name: Name, column_name: Name| {
            let header: String =
                (0..rows[0].len()).map(|i| format!(",{}", column_name(i))).collect();
            let cells = |row: &[f64]| row.iter().map(|x| format!(",{x}")).collect::<String>();
            let lines =
                rows.iter().enumerate().map(|(i, row)| format!("\n{}{}", row_name(i), cells(row)));
            header + &lines.collect::<String>()
        };
        let marks =
            |&own: &usize| (0..self.changeovers.len()).map(|s| f64::from(s == own)).collect();
        let marks: Vec<Vec<f64>> = self.stage_of_unit.iter().map(marks).collect();
        let orders = self.orders.iter().map(|Order { name, product, release, due }| {
            let due = due.map_or(String::new(), |due| due.to_string());
            format!("\n{name},{},{release},{due}", product_name(*product))
        });
        let downtime =
            self.downtime.iter().map(|&(u, from, to)| format!("\n{},{from},{to}", unit_name(u)));
        let mut texts = vec![
            ("ProcessTimes".into(), matrix(&self.times, product_name, unit_name)),
            ("StageMachineMap".into(), matrix(&marks, unit_name, |s| format!("S{}", s + 1))),
            ("Orders".into(), "order,product,release,due".to_owned() + &orders.collect::<String>()),
            ("Downtime".into(), "unit,start,end".to_owned() + &downtime.collect::<String>()),
        ];
        for (stage, rows) in (1..).zip(&self.changeovers) {
            texts.push((
                format!("ChangeoverTimes_S{stage}"),
                matrix(rows, product_name, product_name),
            ));
        }
        texts
    }

    pub fn write(&self, folder: &Folder, name: &str) {
        self.texts()
            .iter()
            .for_each(|(table, text)| folder.write(&format!("{name}/{table}.csv"), text));
    }
}

/// A file's cells, without the header and the names.
fn numbers(path: &Path) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect();
    std::fs::read_to_string(path).unwrap().lines().skip(1).map(row).collect()
}

/// A sheet for each of these CSV texts, with numbers as numbers.
pub fn workbook(texts: &[(String, String)]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (name, text) in texts {
        let sheet = workbook.add_worksheet().set_name(name).unwrap();
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}
