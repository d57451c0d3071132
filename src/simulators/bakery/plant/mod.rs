//! A bakery's equipment, checked, with numbers in place of names.

mod checking;
mod file;
mod tariff;

use file::Penalties;
use serde::Serialize;
pub(super) use tariff::Tariff;

use super::time::Seconds;

/// The index of the provider that powers the drives. A file of prices replaces its tariff.
pub(super) const ELECTRICITY: usize = 0;
/// The direction in which heating and cooling change a temperature.
pub(super) const SIGNS: [f64; 2] = [1.0, -1.0];

/// The plant's JSON is part of the fingerprint. It omits the tariffs and outside temperatures,
/// which enter through the `Environment`.
#[derive(Serialize)]
pub(super) struct Plant {
    #[serde(skip)]
    pub name: String,
    /// The least time between two lots.
    pub gap: Seconds,
    /// The outside temperature for each hour of the day.
    #[serde(skip)]
    pub outside: [f64; 24],
    pub penalties: Penalties,
    pub products: Vec<Product>,
    pub stations: Vec<Station>,
    pub zones: Vec<Zone>,
    pub walls: Vec<Wall>,
    pub providers: Vec<Provider>,
    pub converters: Vec<Converter>,
}

impl Plant {
    /// Counts the energy supplies. The providers are numbered first, and then the converters.
    pub fn supplies(&self) -> usize {
        self.providers.len() + self.converters.len()
    }

    /// A route's stations, without the storage at its end.
    pub fn processes(&self, product: usize) -> impl Iterator<Item = (usize, &Process)> {
        let route = self.products[product].route.iter();
        route.filter_map(|&station| Some((station, self.stations[station].process.as_ref()?)))
    }
}

#[derive(Serialize)]
pub(super) struct Product {
    pub name: String,
    pub route: Vec<usize>,
    /// The cost per unit and hour.
    pub storage_cost: f64,
}

#[derive(Serialize)]
pub(super) struct Station {
    pub name: String,
    /// `None` for a storage.
    pub process: Option<Process>,
}

impl Station {
    pub fn has_body(&self) -> bool {
        self.process.as_ref().is_some_and(|process| process.body.is_some())
    }
}

#[derive(Serialize)]
pub(super) struct Process {
    pub zone: usize,
    pub duration: Seconds,
    /// The least time between two units.
    pub interval: Seconds,
    pub run_on: Seconds,
    pub max_wait: Option<Seconds>,
    pub power: f64,
    /// The heat in kWh that a unit takes from the station's body, or from the zone if there is
    /// none.
    pub heat_per_unit: f64,
    /// The station's thermal body, with its conductance to the zone.
    pub body: Option<(Thermal, f64)>,
    pub setup: Option<Seconds>,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Thermal {
    pub capacity: f64,
    /// The heating and the cooling control, in that order.
    pub controls: [Option<Control>; 2],
}

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct Control {
    pub target: f64,
    pub power: f64,
    pub supply: usize,
}

#[derive(Serialize)]
pub(super) struct Zone {
    pub name: String,
    pub thermal: Thermal,
    pub initial: Option<f64>,
}

#[derive(Serialize)]
pub(super) struct Wall {
    pub zone: usize,
    /// `None` is the outside.
    pub other: Option<usize>,
    pub conductance: f64,
}

#[derive(Serialize)]
pub(super) struct Provider {
    pub name: String,
    #[serde(skip)]
    pub tariff: Tariff,
}

#[derive(Serialize)]
pub(super) struct Converter {
    pub provider: usize,
    pub efficiency: f64,
}
