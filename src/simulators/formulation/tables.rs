//! Writes a generated plant as the tables that `reading` takes. Its names need no quotes.

use std::fmt::Display;

use super::draft::Draft;

fn cell(value: Option<&impl Display>) -> String {
    value.map(ToString::to_string).unwrap_or_default()
}

fn table(name: &str, header: &str, rows: impl Iterator<Item = Vec<String>>) -> (String, String) {
    let lines = [header.to_owned()].into_iter().chain(rows.map(|row| row.join(",")));
    (name.into(), lines.map(|line| line + "\n").collect())
}

pub(super) fn write(draft: &Draft) -> Vec<(String, String)> {
    let Draft { lines, tanks, shifts, products, orders, arrivals, .. } = draft;
    let orders = orders
        .iter()
        .map(|it| vec![it.name().clone(), it.product.clone(), it.quantity.to_string()]);
    let line_names: Vec<&str> = lines.iter().map(|line| &*line.name).collect();
    let rates = products.iter().map(|product| {
        let rates = line_names.iter().map(|&line| cell(product.rates.get(line)));
        [product.name.clone()].into_iter().chain(rates).collect()
    });
    let lines = lines.iter().map(|it| {
        let (crew, capacity) = (cell(it.crew.as_ref()), cell(it.capacity.as_ref()));
        vec![it.name.clone(), it.stage.clone(), cell(it.team.as_ref()), crew, capacity]
    });
    let tanks = tanks.iter().map(|it| vec![it.name.clone(), cell(it.capacity.as_ref())]);
    let shifts = shifts.iter().map(|it| {
        let [team, days, from, to] =
            [&it.team, &it.days, &it.from, &it.to].map(|x| cell(x.as_ref()));
        vec![team, it.people.to_string(), days, from, to]
    });
    let families =
        products.iter().map(|it| vec![it.name.clone(), it.family(0).clone(), it.family(1).clone()]);
    let recipes = products.iter().flat_map(|it| {
        it.recipe
            .iter()
            .map(|(material, amount)| vec![it.name.clone(), material.clone(), amount.to_string()])
    });
    let arrivals = arrivals
        .iter()
        .map(|it| vec![it.material.clone(), it.time.to_string(), it.amount.to_string()]);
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
    for (stage, times) in &draft.changeovers {
        let families: Vec<&str> = times.keys().map(String::as_str).collect();
        let rows = times.iter().map(|(from, row)| {
            let times = families.iter().map(|&to| cell(row.get(to)));
            [from.clone()].into_iter().chain(times).collect()
        });
        let header = format!("From / to (h),{}", families.join(","));
        tables.push(table(&format!("Changeovers_{stage}"), &header, rows));
    }
    tables
}
