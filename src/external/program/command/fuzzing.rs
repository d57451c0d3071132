//! A command's texts for the fuzzer, which cannot reach into this folder. Nothing is run.

use super::pattern::Pattern;
use super::placeholders::PlaceholderFiller;
use super::results::{self, FigureSpec};
use super::shell;
use super::template::Template;
use crate::input::DecimalMark;
use crate::model::Named;

pub(crate) fn fill_placeholders(text: &str, variables: &[Named]) -> Result<(), String> {
    let words: Vec<String> = text.split(' ').map(String::from).collect();
    let pattern = Pattern::new(text.into(), shell::is_code(&words, words.len() - 1));
    let template = Template::new(text.into())?;
    let mut filler = PlaceholderFiller::new(variables, &[], &[]);
    let document = filler.template(&template.pattern).and_then(|filled| template.encode(filled));
    filler.argument(&pattern).map(drop).or(document.map(drop))?;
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
