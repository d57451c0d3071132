//! A bakery and a week's orders, to put one's own in their place.

use super::tables::{self, Form};
use super::{CliError, Files};
use crate::simulators::bakery::EXAMPLE;

pub(super) const MODEL: &str = "week";
pub(super) const ADVICE: &str = "In that folder, try:\n\n  \
    simeval optimize week --algorithm gvns --schedule schedule.csv --report plan.html\n\n\
    Then put your own orders in the table and your equipment in bakery.toml. For real prices, add\n\
    --option prices=FILE --option start=DATE with a download from ENTSO-E, SMARD or aWATTar.\n";

pub(super) fn files(form: Form) -> Result<Files, CliError> {
    let orders = include_str!("../../../examples/bakery-orders.csv");
    let mut files =
        tables::single(["orders", "Orders"], orders, form, include_str!("bakery.toml"))?;
    files.insert(0, ("bakery.toml".into(), EXAMPLE.into()));
    Ok(files)
}
