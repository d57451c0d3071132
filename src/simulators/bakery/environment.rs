//! Prices and weather over the period, from the user's files or else from the plant's.

use jiff::civil::Date;

use serde::Serialize;

use super::period::{Period, clock_in};
use super::plant::{ELECTRICITY, Plant, Tariff};
use super::settings::{SeriesSource, Settings};
use super::time::{HOUR, Seconds};
use crate::input::InputError;
use crate::input::series::{Gap, PRICE, Quantity, Series, TEMPERATURE};

/// The plausible prices per kWh. Others may mark missing data, or be in another unit.
const MARKET_PRICES: std::ops::RangeInclusive<f64> = -0.9..=9.0;

/// Its JSON is part of the fingerprint, so it holds the values but no file names.
#[derive(Serialize)]
pub(super) struct Environment {
    /// For each provider, the end and the price of each price period.
    pub prices: Vec<Vec<(Seconds, f64)>>,
    /// The outside temperatures. The first is at or before the start.
    pub outside: Vec<(Seconds, f64)>,
}

impl Environment {
    pub fn read(plant: &Plant, settings: &Settings) -> Result<(Period, Self), InputError> {
        let prices = SeriesFile::read(&settings.prices, &PRICE)?;
        let weather = SeriesFile::read(&settings.temperatures, &TEMPERATURE)?;
        let from = |day| {
            Period::from_midnight(day, &settings.zone, settings.horizon).map_err(InputError::new)
        };
        let period = match (settings.start, &prices) {
            (Some(day), _) => from(day)?,
            (None, Some(prices)) => from(prices.default_start(settings, "start")?)?,
            (None, None) => Period::undated(settings.horizon).map_err(InputError::new)?,
        };

        let every = |step: Seconds| (0..=period.length).step_by(step as usize);
        let mut all_prices = Vec::new();
        for (index, tariff) in plant.providers.iter().map(|it| &it.tariff).enumerate() {
            let starts = match prices.as_ref().filter(|_| index == ELECTRICITY) {
                Some(prices) => {
                    let starts = prices.during(&period, "")?;
                    if let Some(&(time, price)) =
                        starts.iter().find(|it| !MARKET_PRICES.contains(&it.1))
                    {
                        let (time, price) = (period.label(time), 1000.0 * price);
                        tracing::warn!(
                            "the price of {price:.0} EUR/MWh on {time} is unlikely, but is used"
                        );
                    }
                    starts
                }
                None => {
                    let price = |time| (time, tariff.price_at(period.time_of_week(time)));
                    every(Tariff::SLOT as Seconds).map(price).collect()
                }
            };
            all_prices.push(with_ends(starts, tariff.surcharge, period.length));
        }
        let outside = match weather {
            Some(weather) => {
                const KEY: &str = "temperature-start";
                let day = settings.temperature_start.or(period.first_day());
                let day = day.map_or_else(|| weather.default_start(settings, KEY), Ok)?;
                let advice = format!(". Take another week's with --option {KEY}=DATE");
                weather.during(&from(day)?, &advice)?
            }
            None => {
                let hour = |time| period.time_of_week(time) as Seconds / HOUR % 24;
                every(HOUR).map(|time| (time, plant.outside[hour(time) as usize])).collect()
            }
        };
        Ok((period, Self { prices: all_prices, outside }))
    }
}

/// Converts start times to end times. Equal prices in a row are merged, so that results do not
/// depend on the file's resolution.
fn with_ends(mut starts: Vec<(Seconds, f64)>, surcharge: f64, end: Seconds) -> Vec<(Seconds, f64)> {
    starts.retain(|&(start, _)| start < end);
    starts.dedup_by_key(|&mut (_, price)| price);
    let ends = starts.iter().skip(1).map(|&(start, _)| start).chain([end]);
    ends.zip(&starts).map(|(end, (_, price))| (end, price + surcharge)).collect()
}

/// A file of prices or temperatures that has been read.
struct SeriesFile<'a> {
    series: Series,
    source: &'a SeriesSource,
    name: &'static str,
}

impl<'a> SeriesFile<'a> {
    fn read(
        source: &'a Option<SeriesSource>,
        quantity: &Quantity,
    ) -> Result<Option<Self>, InputError> {
        let Some(source) = source else { return Ok(None) };
        let series = Series::read(&source.path, quantity, &source.hints)?;
        Ok(Some(Self { series, source, name: quantity.name }))
    }

    fn extent(&self) -> String {
        let (extent, zone) = (self.series.extent(), &self.source.hints.zone);
        let [from, to] = [extent.start, extent.end].map(|it| clock_in(zone, it).strftime("%F %R"));
        format!("its {}s run from {from} to {to}", self.name)
    }

    /// Returns the first whole day. Fails if the file is so long that the next day would do too.
    fn default_start(&self, settings: &Settings, key: &str) -> Result<Date, InputError> {
        let (extent, zone) = (self.series.extent(), &self.source.hints.zone);
        let day = clock_in(zone, extent.start - 1).date().tomorrow().unwrap_or_default();
        let next = day.tomorrow().ok().and_then(|it| Period::from_midnight(it, zone, 0).ok());
        if next.is_some_and(|next| next.start() + settings.horizon <= extent.end) {
            let cause =
                format!("{}; say which day to begin on, as in --option {key}={day}", self.extent());
            return Err(InputError::new(cause).in_file(&self.source.path));
        }
        Ok(day)
    }

    fn during(&self, period: &Period, advice: &str) -> Result<Vec<(Seconds, f64)>, InputError> {
        self.series.during(period.start()..period.start() + period.length).map_err(|gap| {
            let missing = match gap {
                Gap::Missing(time) => time,
                Gap::BadRow(error) => return error,
            };
            let cause = format!(
                "there is no {} for {}, the first hour missing of the {} from {}; {}{advice}",
                self.name,
                clock_in(&self.source.hints.zone, missing).strftime("%F %R %Z"),
                period.length / HOUR,
                period.at(0).date(),
                self.extent(),
            );
            InputError::new(cause).in_file(&self.source.path)
        })
    }
}
