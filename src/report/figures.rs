//! Scores as rows, headlines and charts.

use indexmap::IndexMap;

use super::numbers::{margin_of, with_decimals};
use super::{Figure, Line, Plot, Section, Spread, estimate, readable};
use crate::evaluation::Score;
use crate::model::{Description, Direction, Outcome, Solution, Trace, family_of};
use crate::search::Found;

const MAX_HEADLINE_OBJECTIVES: usize = 6;
/// At most this many objectives are charted against each other.
const MAX_FRONT_OBJECTIVES: usize = 4;
const MAX_FRONT_ROWS: usize = 100;

/// The objectives, the indicators and the variables, a row each.
pub(crate) fn scored_rows(
    description: &Description,
    solution: &Solution,
    score: &Score,
) -> Vec<[String; 2]> {
    let figures = description.figure_names().enumerate().take(score.outcome.figures().len());
    let figures = figures.map(|(index, name)| [name.to_owned(), estimate(score, index)]);
    let variables =
        description.named(solution).into_iter().map(|named| [named.name, named.value.to_string()]);
    let replications = description.stochastic.then(|| {
        let note = if score.margins.is_empty() { "" } else { ", and ± gives 95% confidence" };
        ["replications".into(), format!("{}{note}", score.replications)]
    });
    figures.chain(variables).chain(replications).collect()
}

/// The objectives, and then the first indicators that are not part of a numbered family.
pub(crate) fn headline(description: &Description, score: &Score, room: usize) -> Vec<Figure> {
    let (figures, objectives) = (score.outcome.figures(), description.objectives.len());
    let figure = |(at, name): (usize, &str)| match margin_of(score, at) {
        Some((margin, decimals)) => Figure::new(name, with_decimals(figures[at], decimals))
            .noting(format!("± {} at 95% confidence", with_decimals(margin, decimals))),
        None => Figure::new(name, readable(figures[at])),
    };
    let names = description.figure_names().enumerate().take(figures.len());
    let names = names.filter(|&(at, name)| at < objectives || family_of(name) == name);
    names.take(room.max(objectives.min(MAX_HEADLINE_OBJECTIVES))).map(figure).collect()
}

/// A chart for each pair of objectives, and a table. The rest of the page shows the first
/// member of the front.
pub(crate) fn pareto_front(description: &Description, front: &[Found]) -> Vec<Section> {
    let objectives = &description.objectives;
    let count = objectives.len().min(MAX_FRONT_OBJECTIVES);
    let title = |at: usize| match objectives[at].direction {
        Direction::Minimize => format!("{} (lower is better)", objectives[at].name),
        Direction::Maximize => format!("{} (higher is better)", objectives[at].name),
    };
    let value = |found: &Found, at: usize| found.score.outcome.objectives()[at];
    let chart = |(x, y): (usize, usize)| {
        let points: Vec<_> = front.iter().map(|it| (value(it, x), value(it, y))).collect();
        let shown = Line::dots("the one on this page", points.iter().copied().take(1).collect());
        let lines = vec![Line::dots("a solution on the front", points), shown.emphasized()];
        let (a, b) = (&objectives[x].name, &objectives[y].name);
        Section::chart(
            &format!("Pareto front: {b} against {a}"),
            Plot::new(title(x), title(y), lines),
        )
    };
    let row = |found: &Found| {
        let figures = (0..objectives.len()).map(|at| estimate(&found.score, at));
        let variables = description.named(&found.solution).into_iter();
        let variables: Vec<_> = variables.map(|it| format!("{}={}", it.name, it.value)).collect();
        figures.chain([variables.join(" ")]).collect::<Vec<_>>()
    };
    let titles = description.objective_names().chain(["variables"]);
    let table = Section::table("The front", titles, front.iter().take(MAX_FRONT_ROWS).map(row));
    let table = match front.len() {
        ..=MAX_FRONT_ROWS => table,
        all => table
            .noting(format!("These are the first {MAX_FRONT_ROWS} of {all}, which --json lists.")),
    };
    let pairs = (0..count).flat_map(|x| (x + 1..count).map(move |y| (x, y)));
    pairs.map(chart).chain((count > 1).then_some(table)).collect()
}

/// How the first objective varies between these replications, and each numbered family of figures.
/// The trace may have names for those numbers.
pub(crate) fn spreads(
    description: &Description,
    replications: &[Outcome],
    trace: Option<&Trace>,
) -> Vec<Section> {
    let names: Vec<&str> = description.figure_names().collect();
    let samples =
        |at: usize| replications.iter().filter_map(|it| it.figures().get(at).copied()).collect();
    let is_deviation =
        |at: usize| description.objectives.get(at).is_some_and(|it| it.deviation_of.is_some());
    let job_names: IndexMap<&str, &str> =
        trace.iter().flat_map(|it| &it.operations).map(|it| (&*it.job, &*it.job_name)).collect();

    let first = description.source_figures()[0];
    let mut charts = IndexMap::from([(family_of(names[first]), Vec::new())]);
    for (at, name) in names.iter().enumerate().filter(|it| !is_deviation(it.0)) {
        let (family, number) = (family_of(name), name.rsplit('_').next().unwrap_or_default());
        let label = match job_names.get(number).filter(|it| !it.is_empty()) {
            _ if family == *name && at != first => continue,
            _ if family == *name => family.into(),
            Some(job) => format!("{number} {job}"),
            None => number.into(),
        };
        charts.entry(family).or_default().push((label, samples(at)));
    }
    let chart = |(family, rows): (&str, _)| {
        let title = format!("Spread of {family} over {} replications", replications.len());
        Section::chart(&title, Spread::new(family, rows))
    };
    charts.into_iter().map(chart).collect()
}
