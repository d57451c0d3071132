//! Checks a schedule's CSV against a plant's TOML. It shares no code with the simulator.

use std::collections::HashMap;

use toml::Value;

/// In hours. Times are rounded to seconds.
const TOLERANCE: f64 = 2.1 / 3600.0;
const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

type Period = (f64, f64);

#[derive(Debug)]
pub struct Row {
    pub lot: String,
    pub step: String,
    pub resource: String,
    pub start: f64,
    pub end: f64,
    pub released: f64,
    pub critical: String,
    pub quantity: f64,
    pub changeovers: Vec<Period>,
    pub pauses: Vec<Period>,
}

pub fn rows(csv: &str) -> Vec<Row> {
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let [lot, step, resource, critical] = [0, 1, 2, 6].map(|column| cells[column].to_owned());
        let [start, end, released, quantity] =
            [3, 4, 5, 7].map(|column| cells[column].parse().unwrap());
        let [changeovers, pauses] = [8, 9].map(|column| {
            let periods = cells[column].split(" and ").filter_map(|it| it.split_once(" to "));
            periods.map(|(from, to)| (from.parse().unwrap(), to.parse().unwrap())).collect()
        });
        Row { lot, step, resource, start, end, released, critical, quantity, changeovers, pauses }
    };
    csv.lines().skip(1).map(row).collect()
}

impl Row {
    fn order(&self) -> &str {
        self.lot.split('/').next().unwrap()
    }

    fn work(&self) -> Vec<Period> {
        let starts = [self.start].into_iter().chain(self.pauses.iter().map(|pause| pause.1));
        starts.zip(self.pauses.iter().map(|pause| pause.0).chain([self.end])).collect()
    }
}

fn length(periods: &[Period]) -> f64 {
    periods.iter().map(|(from, to)| to - from).sum()
}

fn number(item: &Value, key: &str) -> Option<f64> {
    item.get(key)
        .map(|value| value.as_float().unwrap_or_else(|| value.as_integer().unwrap() as f64))
}

fn text<'a>(item: &'a Value, key: &str) -> &'a str {
    item.get(key).and_then(Value::as_str).unwrap_or_default()
}

macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)*));
        }
    };
}

pub struct Checker(Value);

impl Checker {
    pub fn new(plant: &str) -> Self {
        Self(toml::from_str(plant).unwrap())
    }

    pub fn check(&self, rows: &[Row], score: &serde_json::Value) -> Result<(), String> {
        let makespan = score["objectives"]["makespan"].as_f64().unwrap();
        require!(
            rows.iter().map(|row| row.end).fold(0.0, f64::max) == makespan,
            "another makespan"
        );
        let is_last = |row: &Row| row.end == makespan && !row.critical.is_empty();
        require!(rows.iter().any(is_last), "the critical path does not end last");
        self.check_lots(rows)?;
        self.check_resources(rows, score["indicators"]["repairs"].as_u64().unwrap())?;
        self.check_staff(rows)?;
        self.check_materials(rows)
    }

    fn list(&self, key: &str) -> &[Value] {
        self.0.get(key).map_or(&[], |list| list.as_array().unwrap())
    }

    fn named(&self, key: &str, name: &str) -> &Value {
        self.list(key).iter().find(|item| text(item, "name") == name).unwrap()
    }

    fn product(&self, row: &Row) -> &Value {
        self.named("products", text(self.named("orders", row.order()), "product"))
    }

    fn check_lots(&self, rows: &[Row]) -> Result<(), String> {
        for order in self.list("orders") {
            let own = rows
                .iter()
                .filter(|row| row.step == "filling" && row.order() == text(order, "name"));
            let filled: f64 = own.map(|row| row.quantity).sum();
            require!(
                (filled - number(order, "quantity").unwrap()).abs() < 1e-6,
                "{filled} of {order}"
            );
        }
        for lot in rows.chunk_by(|a, b| a.lot == b.lot) {
            let steps: Vec<&str> =
                lot.iter().map(|row| &*row.step).filter(|&step| step != "tank").collect();
            require!(steps == ["formulation", "filling"] && lot.len() <= 3, "the steps of {lot:?}");
            for pair in lot.windows(2) {
                require!(pair[0].released == pair[1].start, "the lot is nowhere: {pair:?}");
                require!(pair[0].quantity == pair[1].quantity, "the lot changes: {pair:?}");
            }
        }
        for row in rows {
            let unit =
                self.named(if row.step == "tank" { "tanks" } else { "lines" }, &row.resource);
            require!(row.start < row.end && row.end <= row.released, "the times of {row:?}");
            require!(
                row.quantity <= number(unit, "capacity").unwrap_or(f64::MAX) + 1e-6,
                "{row:?} overflows"
            );
            if row.step != "tank" {
                let rate = number(&self.product(row)["rates"], &row.resource).unwrap_or(0.0);
                require!(text(unit, "stage") == row.step && rate > 0.0, "{row:?} is not eligible");
                require!(
                    (length(&row.work()) - row.quantity / rate).abs() < TOLERANCE,
                    "the work of {row:?}"
                );
            }
        }
        Ok(())
    }

    fn check_resources(&self, rows: &[Row], mut repairs: u64) -> Result<(), String> {
        let mut sorted: Vec<&Row> = rows.iter().collect();
        sorted.sort_by(|a, b| a.resource.cmp(&b.resource).then(a.start.total_cmp(&b.start)));
        for pair in sorted.windows(2).filter(|pair| pair[0].resource == pair[1].resource) {
            let (before, after) = (pair[0], pair[1]);
            let changeovers = after.changeovers.iter().flat_map(|&(from, to)| [from, to]);
            let times: Vec<f64> =
                [before.released].into_iter().chain(changeovers).chain([after.start]).collect();
            require!(times.is_sorted(), "{before:?} and {after:?} overlap");
            let [from, to] = [before, after].map(|row| self.product(row));
            let Some(table) = self.0.get("changeovers").and_then(|it| it.get(&after.step)) else {
                continue;
            };
            let family = format!("{}_family", after.step);
            let direct =
                number(&table[text(from, &family)], text(to, &family)).filter(|_| from != to);
            let is_direct = (length(&after.changeovers) - direct.unwrap_or(0.0)).abs() < TOLERANCE;
            // A repair may change a filling line over by way of another product.
            let may_detour = after.step == "filling" && repairs > 0;
            require!(is_direct || may_detour, "the changeover from {before:?} to {after:?}");
            repairs -= u64::from(!is_direct);
        }
        Ok(())
    }

    fn people(&self, team: &str, time: f64) -> f64 {
        let is_on = |shift: &&Value| {
            let [from, to] =
                ["from", "to"].map(|key| text(shift, key)[..2].parse::<f64>().unwrap());
            let (first, last) = text(shift, "days").split_once('-').unwrap();
            let [first, last] =
                [first, last].map(|day| DAYS.iter().position(|it| *it == day).unwrap());
            let since = |day: usize| (time - 24.0 * day as f64 - from).rem_euclid(168.0);
            (first..=last)
                .any(|day| since(day) < if to > from { to - from } else { to + 24.0 - from })
        };
        let shifts = self.list("shifts").iter().filter(|shift| text(shift, "team") == team);
        shifts.filter(is_on).map(|shift| number(shift, "people").unwrap()).sum()
    }

    /// Shifts change on the hour, so it is enough to look then, and whenever some work begins.
    fn check_staff(&self, rows: &[Row]) -> Result<(), String> {
        let mut teams: HashMap<&str, Vec<(Period, f64)>> = HashMap::new();
        for row in rows.iter().filter(|row| row.step != "tank" && !self.list("shifts").is_empty()) {
            let line = self.named("lines", &row.resource);
            let periods = row.work().into_iter().chain(row.changeovers.iter().copied());
            let crew = number(line, "crew").unwrap_or(1.0);
            teams.entry(text(line, "team")).or_default().extend(periods.map(|it| (it, crew)));
        }
        for (team, work) in teams {
            for &((from, to), _) in &work {
                for time in (from.ceil() as u32..to.ceil() as u32).map(f64::from).chain([from]) {
                    let busy = work.iter().filter(|((from, to), _)| (*from..*to).contains(&time));
                    let busy: f64 = busy.map(|(_, crew)| crew).sum();
                    require!(busy <= self.people(team, time), "{team} lacks people at {time}");
                }
            }
        }
        Ok(())
    }

    fn check_materials(&self, rows: &[Row]) -> Result<(), String> {
        let made = || rows.iter().filter(|row| row.step == "formulation");
        for (row, material) in made()
            .flat_map(|row| self.list("arrivals").iter().map(move |it| (row, text(it, "material"))))
        {
            let need =
                |it: &Row| Some(it.quantity * number(self.product(it).get("recipe")?, material)?);
            let used: f64 = made().filter(|it| it.start <= row.start).filter_map(need).sum();
            let has_come = |it: &&Value| {
                text(it, "material") == material && number(it, "time").unwrap_or(0.0) <= row.start
            };
            let arrived: f64 = self
                .list("arrivals")
                .iter()
                .filter(has_come)
                .filter_map(|it| number(it, "amount"))
                .sum();
            require!(used <= arrived + 1e-6, "{material} is short at {}", row.start);
        }
        Ok(())
    }
}
