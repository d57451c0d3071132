//! The JSON of aWATTar's market data.

use serde::Deserialize;

use super::{Entry, Hints, Quantity};
use crate::input::InputError;
use crate::model::excerpt;

const FIELD: &str = "marketprice";
/// The valid times in milliseconds, from 1973 to 2128. A time in seconds is below this range.
const TIMES: std::ops::Range<f64> = 1e11..5e12;

#[derive(Deserialize)]
struct File {
    data: Vec<Price>,
}

#[derive(Deserialize)]
struct Price {
    start_timestamp: f64,
    end_timestamp: Option<f64>,
    marketprice: Option<f64>,
    #[serde(default)]
    unit: String,
}

pub(super) fn read(
    text: &str,
    quantity: &Quantity,
    hints: &Hints,
) -> Result<Vec<Entry>, InputError> {
    let name = quantity.name;
    let refuse = |cause: String| Err(InputError::new(cause));
    if !(quantity.is_named)(FIELD) {
        return refuse(format!("{name}s have to be a table, not JSON; export them as CSV"));
    }
    if let Some(column) = hints.column.as_ref().filter(|it| !FIELD.contains(&it.to_lowercase())) {
        let column = excerpt(column);
        return refuse(format!("`{name}-column` is {column}, but the file has only {FIELD}"));
    }
    let prices = match text.trim_start().starts_with('[') {
        true => serde_json::from_str(text),
        false => serde_json::from_str(text).map(|file: File| file.data),
    };
    let prices: Vec<Price> = prices
        .map_err(|error| InputError::new(format!("this is not the JSON of aWATTar: {error}")))?;
    let entry = |(line, price): (usize, Price)| {
        let error = |cause: String| InputError::at(format!("entry {line}"), cause);
        let unit = quantity.unit(hints.unit.as_deref(), &price.unit).map_err(error)?;
        let start = price.start_timestamp;
        if !TIMES.contains(&start) {
            return Err(error(format!("{start} is not a time in milliseconds since 1970")));
        }
        Ok(Entry {
            start: (start / 1000.0).round() as i64,
            stated_length: price.end_timestamp.map(|end| ((end - start) / 1000.0).round() as i64),
            value: price.marketprice.map(|it| unit.convert(it)),
            line,
        })
    };
    (1..).zip(prices).map(entry).collect()
}
