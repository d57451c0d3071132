//! One scored solution, as JSON and as a document.

use std::iter::zip;
use std::sync::Arc;

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::{Map, Value as Json};

use super::figures::{headline, scored_rows, spreads};
use super::{Document, Section, due_dates_section, trace_sections};
use crate::evaluation::{CONFIDENCE, Settings};
use crate::model::{Description, Explanation, Table, Trace, named_json, number_json};
use crate::registry::{Evaluators, ModelInfo};
use crate::search::Found;

#[derive(Serialize)]
pub(crate) struct ScoredSolution<'a> {
    variables: Json,
    pub objectives: IndexMap<&'a str, Json>,
    indicators: IndexMap<&'a str, Json>,
    #[serde(flatten)]
    intervals: Option<Intervals<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    replications: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    simulations: Option<u32>,
    /// The fields of the model's result tables.
    #[serde(flatten)]
    explanation: Option<&'a Map<String, Json>>,
}

#[derive(Serialize)]
struct Intervals<'a> {
    intervals: IndexMap<&'a str, [f64; 2]>,
    confidence: f64,
}

impl<'a> ScoredSolution<'a> {
    pub fn new(description: &'a Description, Found { solution, score }: &Found) -> Self {
        let (outcome, indicators) = (&score.outcome, description.indicators.iter().map(|it| &**it));
        let numbers = |x: &[f64]| Vec::from_iter(x.iter().copied().map(number_json));
        // JSON has no infinity, so an interval ends at the largest number.
        let intervals = zip(outcome.figures(), &score.margins)
            .map(|(mean, margin)| [(mean - margin).max(f64::MIN), (mean + margin).min(f64::MAX)]);
        let intervals = Intervals {
            intervals: description.figure_names().zip(intervals).collect(),
            confidence: CONFIDENCE,
        };
        Self {
            variables: named_json(&description.named(solution)),
            objectives: description.objective_names().zip(numbers(outcome.objectives())).collect(),
            indicators: zip(indicators, numbers(outcome.indicators())).collect(),
            intervals: Some(intervals).filter(|_| !score.margins.is_empty()),
            replications: description.stochastic.then_some(score.replications),
            simulations: None,
            explanation: None,
        }
    }
}

/// The solution that a command presents, with what is needed to explain and to draw it.
pub(crate) struct SolutionView<'a> {
    pub(super) model: &'a ModelInfo,
    pub(super) evaluators: Evaluators<'a>,
    pub(super) found: &'a Found,
    /// The settings that gave its score.
    pub(super) settings: Settings,
    explanation: Explanation,
}

impl<'a> SolutionView<'a> {
    pub fn new(
        model: &'a ModelInfo,
        evaluators: Evaluators<'a>,
        found: &'a Found,
        settings: Settings,
    ) -> Self {
        let tables = model.capabilities.result_tables.as_ref();
        let explanation = tables.and_then(|it| it.explain(&model.description, &found.solution));
        Self { model, evaluators, found, settings, explanation: explanation.unwrap_or_default() }
    }

    pub(super) fn json(&self) -> ScoredSolution<'_> {
        let explanation = Some(&self.explanation.fields);
        ScoredSolution { explanation, ..ScoredSolution::new(&self.model.description, self.found) }
    }

    /// The result of `evaluate`, which always gives its counts.
    pub fn evaluation(&self) -> (ScoredSolution<'_>, Document) {
        let score = &self.found.score;
        let (replications, simulations) = (Some(score.replications), Some(score.simulations));
        let document = self.document(format!("A solution for {}", self.model.name), Vec::new());
        (ScoredSolution { replications, simulations, ..self.json() }, document)
    }

    pub(super) fn document(&self, title: String, more_rows: Vec<[String; 2]>) -> Document {
        let (description, Found { solution, score }) = (&self.model.description, self.found);
        let mut rows = [scored_rows(description, solution, score), more_rows].concat();
        rows.retain(|[name, _]| Some(&**name) != self.explanation.replaces);
        let is_expected = description.stochastic && self.settings.expected_values;
        let conditions = if is_expected { "; on expected values" } else { "" };
        let section =
            |it: &Table| Section::table(it.title, &it.columns, it.rows.clone()).noting(&it.note);
        let tables = self.explanation.tables.iter().map(section);
        Document {
            title,
            subject: format!("{}{conditions}", description.summary),
            headline: headline(description, score, 4),
            sections: [Section::fields("Result", rows)].into_iter().chain(tables).collect(),
            commands: Vec::new(),
        }
    }

    /// The schedule, the spread between replications, and then the other charts of the trace.
    pub(super) async fn charts(&self, trace: Option<Arc<Trace>>) -> Vec<Section> {
        let (description, Found { solution, score }) = (&self.model.description, self.found);
        let mut charts = trace.as_ref().map(trace_sections).unwrap_or_default();
        if let Some(first) = charts.first_mut().filter(|_| self.settings.samples(description)) {
            first.note = "The charts over time show a single replication.".into();
        }
        charts.extend(trace.as_ref().and_then(due_dates_section));
        if score.replications > 1 {
            let samples = self.evaluators.samples(solution, score, self.settings).await;
            let after_schedule = charts.len().min(1);
            charts.splice(
                after_schedule..after_schedule,
                spreads(description, &samples, trace.as_deref()),
            );
        }
        charts
    }
}
