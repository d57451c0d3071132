//! A command's texts for the fuzzer, which cannot reach into this folder. Nothing is run.

use super::placeholders::PlaceholderFiller;
use super::results::{self, FigureSpec};
use super::shell;
use crate::input::DecimalMark;
use crate::model::Named;

pub(crate) fn fill_placeholders(text: &str, variables: &[Named]) -> Result<(), String> {
    shell::script_position(&text.split(' ').map(String::from).collect::<Vec<_>>());
    let mut filler = PlaceholderFiller::new(variables, true);
    filler.argument(text).map(drop).or(filler.template(text).map(drop))?;
    if filler.has_filled() { Ok(()) } else { Err("it has no placeholder".into()) }
}

pub(crate) fn read_results(text: &str) -> Result<(), String> {
    let read = |label: Option<&str>, decimal| {
        let labels = label.map(|label| ("load".into(), label.into())).into_iter().collect();
        let wanted = FigureSpec::list(&["cost".into(), "load".into()], &labels);
        results::read(text, &wanted, decimal).map(|figures| assert_eq!(figures.len(), 2))
    };
    read(None, None).or(read(Some("load is"), Some(DecimalMark::Comma)))
}
