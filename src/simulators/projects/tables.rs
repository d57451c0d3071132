//! Shows a solution's weights as a rule for each project.

use serde_json::{Map, Value as Json};

use super::instance::Instance;
use super::priority::{ATTRIBUTES, WEIGHTS, Weights, weights_of};
use crate::model::{Description, Explanation, ResultTables, Solution, Table};

/// A weight below this share of a project's largest weight is not put into words.
const MINOR_WEIGHT: f64 = 0.4;

impl ResultTables for Instance {
    fn explain(&self, _: &Description, solution: &Solution) -> Option<Explanation> {
        let (attributes, mut rule) = (ATTRIBUTES.map(|it| it.name), Map::new());
        let (mut weights, mut words) = (Vec::new(), Vec::new());
        for (position, (name, own)) in (1..).zip(self.project_names().zip(weights_of(solution))) {
            rule.insert(name.into(), attributes.into_iter().zip(*own).collect::<Json>());
            let label = match name == position.to_string() {
                true => name.into(),
                false => format!("{position} {}", name.escape_debug()),
            };
            weights.push([label.clone()].into_iter().chain(own.map(signed)).collect());
            words.push(vec![label, in_words(own)]);
        }
        let table = |title, columns, rows| Table { title, columns, rows, note: String::new() };
        let tables = vec![
            table("The rule's weights", [&["project"][..], &attributes].concat(), weights),
            table("The rule in words", vec!["project", "starts first"], words),
        ];
        let fields = Map::from_iter([("rule".into(), rule.into())]);
        Some(Explanation { tables, fields, replaces: Some(WEIGHTS) })
    }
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
