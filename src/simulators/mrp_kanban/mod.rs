//! A stochastic shop whose items are planned by MRP or pulled by kanban (Beham et al. 2012, section 3).

mod allocation;
mod customers;
mod demand_share;
mod file;
mod location;
mod machines;
mod materials;
mod netting;
mod planning;
mod policy;
mod reading;
mod shop;
mod simulation;

use std::path::Path;

use allocation::Allocation;
use demand_share::{MAX_SHARE, MIN_SHARE, set_mrp_share};
use file::ShopFile;
use shop::{Control, Shop};
use simulation::Simulation;

use super::{BuiltIn, Kind, LoadError, Source};
use crate::input::{self, InputError};
use crate::model::{
    Description, Domain, Failure, Fingerprint, Model, Objective, Options, Outcome, Run, Solution,
    Variable, counted, excerpt,
};

const KIND: &str = "mrp-kanban";
const LOGIC_VERSION: u32 = 1;
const EXAMPLE: &str = include_str!("../../../examples/mrp-kanban.toml");

pub(super) const CATALOG_ENTRY: Kind = Kind::new(KIND, load);

fn load(source: Option<Source<'_>>, options: &mut Options) -> Result<BuiltIn, LoadError> {
    let allocation = options.choice("allocation", &Allocation::CHOICES)?;
    let settings = Settings {
        allocation: allocation.unwrap_or_default(),
        days: options.number("days", 1, reading::MAX_DAYS)?,
        smallest_container: options.number("smallest-container", 1, reading::MAX_PARTS)?,
        mrp_share: options.number("mrp-share", MIN_SHARE, MAX_SHARE)?,
    };
    options.finish(KIND)?;
    let model = match source.map(Source::path) {
        None => MrpKanban::parse(EXAMPLE, Path::new(""), settings)?,
        Some(path) => MrpKanban::parse(&input::read_text(&path)?, &path, settings)
            .map_err(|error| error.in_file(&path))?,
    };
    Ok(BuiltIn::new(model))
}

/// The model's options.
#[derive(Clone, Copy, Default)]
struct Settings {
    allocation: Allocation,
    days: Option<i64>,
    smallest_container: Option<i64>,
    mrp_share: Option<f64>,
}

struct MrpKanban {
    shop: Shop,
    description: Description,
}

impl MrpKanban {
    fn parse(text: &str, path: &Path, settings: Settings) -> Result<Self, InputError> {
        let Settings { allocation, days, smallest_container, mrp_share } = settings;
        let mut file: ShopFile = input::parse_toml(text, file::FORMAT_VERSION)?;
        file.days = days.map(|days| days as f64).or(file.days);
        file.name = file.name.or_else(|| Some(path.file_stem()?.to_string_lossy().into()));
        let mut shop = reading::check(&file, allocation)?;
        if let Some(share) = mrp_share {
            shop = set_mrp_share(&mut file, share)
                .and_then(|()| reading::check(&file, allocation))
                .map_err(|error| InputError::new(format!("with mrp-share={share}, {error}")))?;
        }
        for item in shop.items.iter().filter(|i| i.demand.is_some() && i.holding_cost == 0.0) {
            let name = excerpt(&item.name);
            tracing::warn!(
                "item {name} has a `holding-cost` of 0, so it costs nothing when late either"
            );
        }
        let variables = policy::variables(&shop, &file, smallest_container)?;
        let description = describe(&shop, allocation, variables);
        Ok(Self { shop, description })
    }
}

fn describe(shop: &Shop, allocation: Allocation, variables: Vec<Variable>) -> Description {
    let mut fingerprint = shop.add_to_fingerprint(Fingerprint::builder(KIND, LOGIC_VERSION));
    // The bounds are included, since a remote with this fingerprint must accept the same solutions.
    for variable in &variables {
        if let Domain::Integer { min, max, step } = variable.domain {
            fingerprint = fingerprint.with([min, max, step].map(i64::to_le_bytes).as_flattened());
        }
    }
    let penalty = cost_of_delivering_nothing(shop).ceil();
    let objectives = vec![
        Objective::minimize("cost", penalty),
        Objective::minimize("inventory_cost", penalty),
        Objective::minimize("tardiness_cost", penalty),
        Objective::maximize("service_level", 0.0),
    ];
    let mut description = Description::new(KIND, fingerprint.finish(), variables, objectives);
    description.indicators = vec!["utilization".into()];
    description.stochastic = true;
    description.has_trace = true;
    description.default_replications = 5;
    let under = |control| shop.items.iter().filter(|item| item.control == control).count();
    description.summary = format!(
        "{}: {} MRP and {}, {} ({}), {}, load {:.1}% before set-ups",
        shop.name,
        under(Control::Mrp),
        counted(under(Control::Kanban), "kanban item"),
        counted(shop.machines.len(), "machine"),
        allocation.name(),
        counted(shop.days as usize, "day"),
        100.0 * shop.bottleneck_load(),
    );
    description
}

/// Estimates the cost if no demand is ever met. Each part costs at least its holding cost.
fn cost_of_delivering_nothing(shop: &Shop) -> f64 {
    let (days, warm_up) = (shop.days as f64, shop.warm_up_days as f64);
    let per_day = shop.parts_per_day();
    let rate = |(item, parts): (&shop::Item, f64)| {
        let sold = item.demand.as_ref().map_or(0.0, |demand| demand.parts_per_day());
        item.holding_cost * (sold * shop.tardiness_ratio).max(parts)
    };
    shop.items.iter().zip(per_day).map(rate).sum::<f64>() * days * (warm_up + days / 2.0) + 1.0
}

impl Model for MrpKanban {
    fn description(&self) -> &Description {
        &self.description
    }

    fn simulate(&self, solution: &Solution, run: &Run) -> Result<Outcome, Failure> {
        Simulation::new(&self.shop, &policy::policies(&self.shop, solution), run).run()
    }
}
