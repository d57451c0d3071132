//! A plant with its orders, prices and weather, read from the user's files.

use std::path::Path;

use super::environment::Environment;
use super::line::Line;
use super::orders;
use super::period::Period;
use super::plant::Plant;
use super::settings::{Settings, is_toml};
use crate::input::{InputError, read_text};
use crate::model::OptionError;
use crate::simulators::LoadError;

pub(super) const EXAMPLE: &str = include_str!("../../../examples/bakery.toml");

pub(super) struct Instance {
    pub line: Line,
    /// The weights of the five parts of [`COSTS`](super::simulation::COSTS).
    pub weights: [f64; 5],
    pub name: String,
    pub plant: Plant,
    pub period: Period,
    pub environment: Environment,
}

impl Instance {
    pub fn read(path: Option<&Path>, settings: &Settings) -> Result<Self, LoadError> {
        let (plant_file, table) = (path.filter(is_toml), path.filter(|path| !is_toml(path)));
        let in_plant_file =
            |error: InputError| plant_file.into_iter().fold(error, InputError::in_file);
        let plant = Plant::parse(&plant_file.map_or(Ok(EXAMPLE.into()), read_text)?)
            .map_err(in_plant_file)?;
        let (period, environment) = Environment::read(&plant, settings)?;
        let file_name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (demand, jobs) = match (table, settings.orders.as_deref(), settings.scenario) {
            (Some(path), None, None) | (None, Some(path), None) => {
                (file_name(path), orders::read(path, &plant, &period, settings)?)
            }
            (None, None, scenario) => {
                let scenario = scenario.unwrap_or(1);
                let jobs = orders::of_scenario(scenario, &plant).map_err(in_plant_file)?;
                (format!("scenario {scenario}"), jobs)
            }
            _ => {
                let cause = "give the orders in one way: as a path, as `orders` or as a `scenario`";
                return Err(OptionError(cause.into()).into());
            }
        };
        let penalizes_delay = settings.weights[3] * plant.penalties.late_unit_hour > 0.0;
        let ambient = |zone| initial_temperature(&plant, &environment, zone);
        let line = Line::new(&plant, jobs, period.length, penalizes_delay, ambient);
        let line = line.map_err(|cause| in_plant_file(InputError::new(cause)))?;
        let name = match plant_file {
            Some(path) if plant.name.is_empty() => format!("{}, {demand}", file_name(path)),
            Some(_) => format!("{}, {demand}", plant.name),
            None => demand,
        };
        Ok(Self { line, weights: settings.weights, name, plant, period, environment })
    }

    pub fn initial_temperature(&self, zone: usize) -> f64 {
        initial_temperature(&self.plant, &self.environment, zone)
    }
}

/// A zone starts at the outside temperature, clamped to its set points, unless the file gives one.
fn initial_temperature(plant: &Plant, environment: &Environment, zone: usize) -> f64 {
    let (zone, outside) = (&plant.zones[zone], environment.outside[0].1);
    let [heated, cooled] = zone.thermal.controls.map(|control| control.map(|it| it.target));
    zone.initial.unwrap_or(outside.max(heated.unwrap_or(f64::MIN)).min(cooled.unwrap_or(f64::MAX)))
}
