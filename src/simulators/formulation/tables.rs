//! Writes a generated plant as the tables that `reading` takes. Its names need no quotes.

use std::fmt::Display;

use indexmap::IndexMap;

use super::spec::PlantSpec;

fn cell(value: Option<impl Display>) -> String {
    value.map(|it| it.to_string()).unwrap_or_default()
}

fn table(name: &str, header: &str, rows: impl Iterator<Item = String>) -> (String, String) {
    (name.into(), [header.to_owned()].into_iter().chain(rows).map(|line| line + "\n").collect())
}

/// Writes one row of a matrix: its name, and its number in each column.
fn matrix_row(name: &str, numbers: &IndexMap<String, f64>, columns: &[&str]) -> String {
    let cells: Vec<String> = columns.iter().map(|&column| cell(numbers.get(column))).collect();
    format!("{name},{}", cells.join(","))
}

/// Returns each table's name and CSV text.
pub(super) fn write(spec: &PlantSpec) -> Vec<(String, String)> {
    let PlantSpec { lines, tanks, shifts, products, orders, arrivals, .. } = spec;
    let orders = orders.iter().map(|it| format!("{},{},{}", it.name(), it.product, it.quantity));
    let line_names: Vec<&str> = lines.iter().map(|line| &*line.name).collect();
    let rates = products.iter().map(|it| matrix_row(&it.name, &it.rates, &line_names));
    let lines = lines.iter().map(|it| {
        let (team, crew, capacity) = (cell(it.team.as_ref()), cell(it.crew), cell(it.capacity));
        format!("{},{},{team},{crew},{capacity}", it.name, it.stage)
    });
    let tanks = tanks.iter().map(|it| format!("{},{}", it.name, cell(it.capacity)));
    let shifts = shifts.iter().map(|it| {
        let [team, days, from, to] =
            [&it.team, &it.days, &it.from, &it.to].map(|x| cell(x.as_ref()));
        format!("{team},{},{days},{from},{to}", it.people)
    });
    let families =
        products.iter().map(|it| format!("{},{},{}", it.name, it.family(0), it.family(1)));
    let recipes = products.iter().flat_map(|it| {
        it.recipe.iter().map(|(material, amount)| format!("{},{material},{amount}", it.name))
    });
    let arrivals = arrivals.iter().map(|it| format!("{},{},{}", it.material, it.time, it.amount));
    let mut tables = vec![
        table("Orders", "Order,Product,Quantity", orders),
        table("Lines", "Line,Stage,Team,Crew,Capacity", lines),
        table("Rates", &format!("Product,{}", line_names.join(",")), rates),
        table("Tanks", "Tank,Capacity", tanks),
        table("Shifts", "Team,People,Days,From,To", shifts),
        table("Products", "Product,Formulation family,Filling family", families),
        table("Recipes", "Product,Material,Amount", recipes),
        table("Arrivals", "Material,Time (h),Amount", arrivals),
    ];
    for (stage, times) in &spec.changeovers {
        let families: Vec<&str> = times.keys().map(String::as_str).collect();
        let rows = times.iter().map(|(from, row)| matrix_row(from, row, &families));
        let header = format!("From / to (h),{}", families.join(","));
        tables.push(table(&format!("Changeovers_{stage}"), &header, rows));
    }
    tables
}
