//! What a series measures, and its units.

use std::ops::RangeInclusive;

use crate::input::names::normalized_name;
use crate::input::titles::contains_any;
use crate::model::excerpt;

pub(crate) struct Quantity {
    /// The prefix of its options, as in `price-column`.
    pub name: &'static str,
    /// The option that names its sheet.
    pub sheet_option: &'static str,
    /// Whether a value is measured at its time, as opposed to holding from then on.
    pub(super) is_instant: bool,
    /// Tells whether the text beside a cell's number may be a unit or a currency.
    pub(super) may_be_unit: fn(&str) -> bool,
    /// Tells whether a column's title or a sheet's name refers to this quantity.
    pub(super) is_named: fn(&str) -> bool,
    pub(super) unit_in: fn(&str) -> Option<Unit>,
    units: &'static str,
    /// A column whose title begins with this is preferred to all others.
    pub(super) preferred_title: Option<&'static str>,
    /// Weather services mark a gap with a number such as -999.
    pub(super) plausible: RangeInclusive<f64>,
}

/// A unit as an offset and a divisor: `value = (reading - offset) / divisor`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Unit(f64, f64);

impl Unit {
    pub fn convert(self, reading: f64) -> f64 {
        // The sum turns -0 into 0, so that two publishers' files have one fingerprint.
        (reading - self.0) / self.1 + 0.0
    }
}

/// Germany's weather service gives the air temperature in °C under these titles.
pub(super) fn is_dwd_temperature(title: &str) -> bool {
    ["tttu", "tt10", "tt"].contains(&&*normalized_name(title))
}

/// Prices are converted to euros per kWh.
pub(crate) const PRICE: Quantity = Quantity {
    name: "price",
    sheet_option: "table.prices",
    is_instant: false,
    may_be_unit: |text| !text.contains(|c: char| c.is_ascii_digit()),
    is_named: |text| contains_any(text, &["price", "preis", "/mwh", "/kwh"]),
    unit_in: price_unit,
    units: "EUR/MWh, EUR/kWh and ct/kWh",
    preferred_title: None,
    plausible: -1e6..=1e6,
};

/// Temperatures are converted to °C.
pub(crate) const TEMPERATURE: Quantity = Quantity {
    name: "temperature",
    sheet_option: "table.temperatures",
    is_instant: true,
    may_be_unit: |text| text == "°" || temperature_unit(text).is_some(),
    is_named: |text| contains_any(text, &["temp"]) || is_dwd_temperature(text),
    unit_in: temperature_unit,
    units: "°C, °F and K",
    preferred_title: Some("temperature_2m"),
    plausible: -90.0..=70.0,
};

impl Quantity {
    /// Like [`unit`](Self::unit), for a cell that may have its `own` unit or currency sign.
    pub(super) fn unit_of_cell(
        &self,
        given: Option<&str>,
        own: Option<&str>,
        stated: &str,
    ) -> Result<Unit, String> {
        let Some(own) = own.filter(|&own| given.is_none() && own != "°") else {
            return self.unit(given, stated);
        };
        if let Some(unit) = (self.unit_in)(own) {
            return Ok(unit);
        }
        // A currency sign needs the kWh or MWh of the title, and must not contradict it.
        let energy = words(stated).into_iter().rfind(|word| word.ends_with("wh"));
        let unit = energy.and_then(|energy| (self.unit_in)(&format!("{own}/{energy}")));
        match (unit, (self.unit_in)(stated)) {
            (Some(unit), titled) if titled.is_none_or(|titled| titled == unit) => Ok(unit),
            (None, None) => self.unit(None, stated),
            _ => Err(format!(
                "the cell is in {}, which does not fit {}; if all values are in one unit, say \
                 which with --option {}-unit=UNIT",
                excerpt(own),
                excerpt(stated),
                self.name
            )),
        }
    }

    /// The unit that the user has given, or else the one in the file's text.
    pub(super) fn unit(&self, given: Option<&str>, text: &str) -> Result<Unit, String> {
        let (Self { name, units, .. }, source) = (self, given.unwrap_or(text));
        (self.unit_in)(source).ok_or_else(|| {
            let (text, known) = (excerpt(source), format!("the known ones are {units}"));
            match given {
                Some(_) => format!("`{name}-unit` is the unknown unit {text}; {known}"),
                None => format!(
                    "{text} has an unknown unit, or none; {known}. \
                     If it is one of them, say which with --option {name}-unit=UNIT"
                ),
            }
        })
    }
}

fn words(text: &str) -> Vec<String> {
    // The second is a euro sign that was read as Windows-1252 and saved again.
    let text = text.replace('€', " eur ").replace("â‚¬", " eur ").to_lowercase();
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !["", "per", "pro"].contains(word)).map(String::from).collect()
}

fn price_unit(text: &str) -> Option<Unit> {
    words(text).windows(2).find_map(|pair| {
        let per_euro = match &*pair[0] {
            "eur" | "euro" | "euros" => 1.0,
            "ct" | "cent" | "cents" | "eurocent" => 100.0,
            _ => return None,
        };
        let (_, kwh) = [("kwh", 1.0), ("mwh", 1000.0)].into_iter().find(|it| it.0 == pair[1])?;
        Some(Unit(0.0, per_euro * kwh))
    })
}

fn temperature_unit(text: &str) -> Option<Unit> {
    match &**words(text).last()? {
        _ if is_dwd_temperature(text) => Some(Unit(0.0, 1.0)),
        "c" | "degc" | "celsius" => Some(Unit(0.0, 1.0)),
        "f" | "degf" | "fahrenheit" => Some(Unit(32.0, 1.8)),
        "k" | "kelvin" => Some(Unit(273.15, 1.0)),
        _ => None,
    }
}
