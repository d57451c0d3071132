//! The options of `bakery`.

use std::path::{Path, PathBuf};

use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;

use super::time::{HOUR, Seconds};
use crate::input::DecimalMark;
use crate::input::dates::{CENTRAL_EUROPE, DateOrder, WrittenTime, zone_named};
use crate::input::series::{Hints, PRICE, TEMPERATURE};
use crate::model::{OptionError, Options, excerpt};

pub(crate) const SCENARIO: &str = "scenario";
pub(crate) const WEIGHTS: &str = "weights";
pub(super) const ORDERS: &str = "orders";
pub(super) const ORDERS_SHEET: &str = "table.orders";
pub(super) const PRICES: &str = "prices";
pub(super) const TEMPERATURES: &str = "temperatures";

/// The weights of deviation, energy, storage, delay and separation in section 6.
const PAPER_WEIGHTS: [f64; 5] = [1.0, 2.0, 0.5, 1.0, 1.0];
const MAX_WEIGHT: f64 = 1e6;
pub(super) const MAX_HOURS: Seconds = 366 * 24;

pub(super) struct Settings {
    pub scenario: Option<usize>,
    pub orders: Option<PathBuf>,
    pub orders_sheet: Option<String>,
    pub weights: [f64; 5],
    pub horizon: Seconds,
    pub zone: TimeZone,
    pub start: Option<Date>,
    pub prices: Option<SeriesSource>,
    pub temperatures: Option<SeriesSource>,
    pub temperature_start: Option<Date>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<DecimalMark>,
}

pub(super) struct SeriesSource {
    pub path: PathBuf,
    pub hints: Hints,
}

impl Settings {
    pub fn take(options: &mut Options) -> Result<Self, OptionError> {
        let (scenario, orders) = (options.number(SCENARIO, 1, 2)?, file(options, ORDERS)?);
        let name = options.text("timezone").unwrap_or(CENTRAL_EUROPE.into());
        let zone = zone_named(&name).ok_or_else(|| {
            let name = excerpt(&name);
            OptionError(format!("`timezone` must be like Europe/Vienna or UTC, but is {name}"))
        })?;
        let date_order = options.choice("date-order", &DateOrder::CHOICES)?;
        let decimal = options.choice("decimal", &DecimalMark::CHOICES)?;
        let mut source = |key, [column, unit, sheet]: [&'static str; 3]| {
            let path = file(options, key)?;
            let [column, unit, sheet] = [column, unit, sheet].map(|key| options.text(key));
            let is_described = column.is_some() || unit.is_some() || sheet.is_some();
            let hints = Hints { column, unit, sheet, zone: zone.clone(), date_order, decimal };
            match path {
                None if is_described => Err(needs("a column, a unit or a sheet", key)),
                path => Ok(path.map(|path| SeriesSource { path, hints })),
            }
        };
        let prices = source(PRICES, ["price-column", "price-unit", PRICE.sheet_option])?;
        let temperatures = source(
            TEMPERATURES,
            ["temperature-column", "temperature-unit", TEMPERATURE.sheet_option],
        )?;
        let temperature_start = day(options, "temperature-start", date_order)?;
        if temperature_start.is_some() && temperatures.is_none() {
            return Err(needs("`temperature-start`", TEMPERATURES));
        }
        Ok(Self {
            scenario,
            orders,
            orders_sheet: options.text(ORDERS_SHEET),
            start: day(options, "start", date_order)?,
            horizon: options.number("hours", 1, MAX_HOURS)?.unwrap_or(168) * HOUR,
            weights: weights_in(options)?,
            zone,
            prices,
            temperatures,
            temperature_start,
            date_order,
            decimal,
        })
    }
}

pub(super) fn is_toml(path: &&Path) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case("toml"))
}

/// Whether a bakery with this path and these options gets one of the paper's scenarios as orders.
pub(crate) fn has_paper_orders(path: Option<&Path>, options: &Options) -> bool {
    path.as_ref().is_none_or(is_toml) && !options.has(ORDERS)
}

pub(crate) fn weights_in(options: &mut Options) -> Result<[f64; 5], OptionError> {
    options.text(WEIGHTS).map_or(Ok(PAPER_WEIGHTS), |text| weights(&text))
}

fn needs(what: &str, key: &str) -> OptionError {
    OptionError(format!("{what} needs a file: --option {key}=FILE"))
}

fn file(options: &mut Options, key: &'static str) -> Result<Option<PathBuf>, OptionError> {
    match (options.path(key), options.text(key).as_deref()) {
        (_, Some("")) => Err(needs(&format!("`{key}`"), key)),
        (path, _) => Ok(path),
    }
}

fn day(
    options: &mut Options,
    key: &'static str,
    order: Option<DateOrder>,
) -> Result<Option<Date>, OptionError> {
    let Some(text) = options.text(key) else { return Ok(None) };
    let written = WrittenTime::parse(&text).filter(|time| time.offset.is_none());
    let text = excerpt(&text);
    match written.map(|time| time.local_time(order)) {
        Some(Ok(clock)) if clock.time() == Time::MIN => Ok(Some(clock.date())),
        Some(Err(problem)) => Err(OptionError(format!("`{key}` {text} {problem}"))),
        _ => Err(OptionError(format!("`{key}` must be a day such as 2024-03-25, but is {text}"))),
    }
}

fn weights(text: &str) -> Result<[f64; 5], OptionError> {
    let weight = |word: &str| word.trim().parse().ok().filter(|it| (0.0..=MAX_WEIGHT).contains(it));
    let weights: Option<Vec<f64>> =
        text.trim_matches(['(', ')', '[', ']']).split(',').map(weight).collect();
    weights.and_then(|weights| weights.try_into().ok()).ok_or_else(|| {
        OptionError(format!(
            "`{WEIGHTS}` must be five numbers from 0 to {MAX_WEIGHT}, for deviation, energy, storage, \
             delay and separation, as in 1,2,0.5,1,1, but is {}",
            excerpt(text)
        ))
    })
}
