//! The weights of `projects` as a rule: printed, compared with the simple rules, and saved.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::Value as Json;

use super::Explanation;
use crate::cli::CliError;
use crate::cli::output::{scored_json, write_file};
use crate::evaluation::{Caller, Evaluator, Request, Score, Settings};
use crate::model::{Description, Solution};
use crate::report::{Section, estimate, short};
use crate::simulators::projects::{self, ATTRIBUTES, Instance, Weights, weights_of};

/// A weight below this share of a project's largest is not put into words.
const MINOR_WEIGHT: f64 = 0.4;

/// What a command does with rules, if its model has any.
pub(in crate::cli) struct Rules {
    instance: Arc<Instance>,
    file: Option<PathBuf>,
}

impl Rules {
    pub fn new(
        instance: Option<Arc<Instance>>,
        file: Option<PathBuf>,
    ) -> Result<Option<Self>, CliError> {
        let is_other = |path: &&Path| {
            path.metadata().is_ok_and(|it| it.len() > 0) && !projects::holds_rule(path)
        };
        match (instance, file.as_deref().filter(is_other)) {
            (None, _) if file.is_some() => {
                Err(CliError::bad_input("--save-rule needs a model of the kind projects"))
            }
            (_, Some(path)) => Err(CliError::bad_input(format!(
                "cannot write {}: it exists, and is not a rule",
                path.display()
            ))),
            (instance, None) => Ok(instance.map(|instance| Self { instance, file })),
        }
    }

    pub fn save(&self, solution: &Solution) -> Result<(), CliError> {
        let text = || projects::to_toml(&self.instance, weights_of(solution));
        self.file
            .iter()
            .try_for_each(|path| write_file(path, |mut file| file.write_all(text().as_bytes())))
    }

    /// The simple rules and a saved one beside a result, under the settings that it had. `None` if one has no score.
    pub async fn compare(
        &self,
        (evaluator, caller): (&dyn Evaluator, &Caller),
        settings: Settings,
        found: &Score,
    ) -> Option<(Json, Section)> {
        let description = evaluator.description();
        let (mut rules, start) =
            (Vec::from(projects::simple_rules(&self.instance)), description.default_solution());
        if rules.iter().all(|(_, simple)| *simple != start) {
            rules.push(("start", start));
        }
        let batch: Vec<_> =
            rules.iter().map(|(_, it)| Request::new(it.clone(), settings)).collect();
        let scores: Result<Vec<Score>, _> =
            evaluator.evaluate(caller, &batch).await.into_iter().collect();
        let scores = scores.ok()?;
        let objectives = |((name, solution), score): (&(&'static str, Solution), &Score)| {
            (*name, scored_json(description, solution, score)["objectives"].take())
        };
        let json = rules.iter().zip(&scores).map(objectives).collect();
        let named = rules.iter().map(|rule| rule.0).zip(&scores).chain([("this rule", found)]);
        Some((json, ranking(description, named.collect())))
    }
}

/// Puts tables in place of the row of weights.
pub(super) fn explain(
    instance: &super::Instance,
    _: &Description,
    solution: &Solution,
    json: &mut Json,
) -> Option<Explanation> {
    let instance = instance.downcast_ref::<Instance>()?;
    let by_project = || instance.project_names().zip(weights_of(solution));
    let named =
        |weights: &Weights| ATTRIBUTES.iter().map(|it| it.name).zip(*weights).collect::<Json>();
    json["rule"] = by_project().map(|(name, weights)| (name, named(weights))).collect();

    let (mut weights, mut words) = (Vec::new(), Vec::new());
    for (position, (name, own)) in (1..).zip(by_project()) {
        let is_numbered = name == position.to_string();
        let name =
            if is_numbered { name.into() } else { format!("{position} {}", name.escape_debug()) };
        weights.push([name.clone()].into_iter().chain(own.map(signed)));
        words.push([name, in_words(own)]);
    }
    let titles = ["project"].into_iter().chain(ATTRIBUTES.map(|it| it.name));
    let sections = vec![
        Section::table("The rule's weights", titles, weights),
        Section::table("The rule in words", ["project", "starts first"], words),
    ];
    Some(Explanation { sections, replaces: Some(projects::WEIGHTS) })
}

fn ranking(description: &Description, mut scores: Vec<(&str, &Score)>) -> Section {
    let sum = |score: &Score| score.outcome.objectives().iter().sum::<f64>();
    scores.sort_by(|a, b| sum(a.1).total_cmp(&sum(b.1)));
    let (title, cell): (&str, &dyn Fn(&Score) -> String) = match &description.objectives[..] {
        [only] => (&only.name, &|score| estimate(score, 0)),
        _ => ("sum of objectives", &|score| short((sum(score) * 100.0).round() / 100.0)),
    };
    let note = if description.stochastic { ", on the same scenarios" } else { "" };
    let rows = scores.into_iter().map(|(name, score)| [name.into(), cell(score)]);
    Section::table("Against the simple rules", ["rule", &format!("{title}{note}")], rows)
}

fn signed(weight: f64) -> String {
    if weight == 0.0 { "0".into() } else { format!("{weight:+.2}") }
}

/// The three attributes that weigh most.
fn in_words(weights: &Weights) -> String {
    let mut ranked: Vec<_> = ATTRIBUTES.iter().zip(weights).collect();
    ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let major = ranked.iter().take(3).filter(|it| it.1.abs() > MINOR_WEIGHT * ranked[0].1.abs());
    let words: Vec<_> =
        major.map(|(attribute, weight)| attribute.favours[usize::from(**weight > 0.0)]).collect();
    if words.is_empty() { "earlier in the data".into() } else { words.join(", ") }
}
