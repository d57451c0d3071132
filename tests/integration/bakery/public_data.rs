//! The publishers' own files, as they were downloaded.

use serde_json::Value;

use super::{ON_BASE_LOAD, assert_near, base_cost, base_load};
use crate::support::bakery::figure;
use crate::support::process::Folder;
use crate::support::{assert_mentions, shared};

const ENTSOE: &str = "entsoe_old_DE-LU_2024_hourly.csv";
const SMARD: &str = "smard_de_2024_hourly.csv";

fn with(names: &[&str]) -> Folder {
    let folder = base_load();
    for name in names {
        folder.write(name, std::fs::read(shared(&format!("data/energy/{name}"))).unwrap());
    }
    folder
}

#[test]
#[ignore = "needs ../shared"]
fn two_publishers_give_the_same_cost_which_is_that_of_168_rows() {
    let folder = with(&[ENTSOE, SMARD]);
    let (smard, text) =
        (format!("prices={SMARD} --option price-column=deutschland"), folder.read(SMARD));
    // The clocks go forward, prices are far below zero, one is above 1,000, and the clocks go back.
    for day in ["25.03.2024", "06.05.2024", "24.06.2024", "21.10.2024"] {
        let rows = text.lines().skip_while(|row| !row.starts_with(day)).take(168);
        let price = |row: &str| {
            row.split(';')
                .nth(2)
                .unwrap()
                .replace('.', "")
                .replace(',', ".")
                .parse::<f64>()
                .unwrap()
        };
        assert_near(
            base_cost(&folder, &format!("{smard} --option start={day}")),
            rows.map(price).sum::<f64>() / 1000.0,
        );
    }
    for day in ["2024-03-25", "2024-05-06"] {
        let evaluate = |prices: &str| {
            folder.json(&format!("evaluate bakery --option start={day} --option {prices}"))
        };
        assert_eq!(evaluate(&smard), evaluate(&format!("prices={ENTSOE}")));
    }
    let refusal = |options: &str| {
        folder.refusal(&format!("evaluate bakery --option start=2024-09-30 --option {options}"))
    };
    assert_mentions(&refusal(&format!("prices={ENTSOE}")), &["no price for 2024-10-04 00:00"]);
    assert_mentions(&refusal(&format!("prices={SMARD}")), &["several price columns", "Belgien"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_files_of_one_day_are_read_whole_but_cover_no_week() {
    let files = [
        ("hourly_2024-03-31.json", 23, "2024-04-01 01:00"),
        ("15min_2025-10-26.json", 25, "2025-10-27 00:00"),
        ("entsoe_new_CH_one_day.csv", 24, "2026-06-13 00:00"),
    ];
    for (name, hours, missing) in files {
        let folder = with(&[name]);
        let prices: Vec<f64> = match serde_json::from_str::<Value>(&folder.read(name)) {
            Ok(json) => json["data"]
                .as_array()
                .unwrap()
                .iter()
                .filter_map(|it| it["marketprice"].as_f64())
                .collect(),
            Err(_) => folder
                .read(name)
                .lines()
                .filter_map(|row| row.split('"').nth(7)?.parse().ok())
                .collect(),
        };
        let per_hour = prices.len() / hours;
        let expected = prices[..hours * per_hour].iter().sum::<f64>() / per_hour as f64 / 1000.0;
        assert_near(base_cost(&folder, &format!("prices={name} --option hours={hours}")), expected);
        assert_mentions(
            &folder.refusal(&format!("evaluate bakery --option prices={name}")),
            &[&format!("no price for {missing}")],
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_weather_of_one_week_goes_with_the_prices_of_another() {
    let name = "temperature_open-meteo_BadHonnef.csv";
    let folder = with(&[name, ENTSOE]);
    let text = folder.read(name);
    let rows = text.lines().skip_while(|row| !row.starts_with("2024-12-29T23:00")).take(169);
    let outside: Vec<f64> =
        rows.map(|row| row.split(',').nth(1).unwrap().parse().unwrap()).collect();
    let result = folder.json(&format!(
        "{ON_BASE_LOAD} prices={ENTSOE} --option start=2024-03-25 --option temperatures={name} --option temperature-start=2024-12-30"
    ));
    let expected = outside.windows(2).map(|pair| 0.025 * (50.0 - (pair[0] + pair[1]) / 2.0)).sum();
    assert_near(figure(&result, "electricity_kwh"), expected);
}
