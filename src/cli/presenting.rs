//! A session's result as text, as a page and as files.

use std::sync::Arc;

use serde_json::Value as Json;

use super::output::write_file;
use super::session::Session;
use super::{CliError, kinds};
use crate::evaluation::{Caller, Request, Score, Settings, score_one};
use crate::model::{Failure, Outcome, Solution, Trace};
use crate::report::{
    Document, Section, due_dates_section, headline, scored_rows, spreads, trace_sections,
    write_schedule,
};

/// A spread is drawn from so many replications at most.
const MAX_SAMPLES: u32 = 1000;

impl Session {
    /// A result with these further rows, and with what its kind of model adds, there and in its JSON.
    pub fn present(
        &self,
        (solution, score): (&Solution, &Score),
        more_rows: Vec<[String; 2]>,
        json: &mut Json,
    ) -> Document {
        let description = &self.description;
        let mut rows = [scored_rows(description, solution, score), more_rows].concat();
        let explanation = kinds::explain(self.instance.as_deref(), description, solution, json);
        rows.retain(|[name, _]| Some(&**name) != explanation.replaces);
        let is_expected = description.stochastic && self.settings.expected_values;
        let conditions = if is_expected { "; on expected values" } else { "" };
        let result = Section::fields("Result", rows);
        Document {
            subject: format!("{}{conditions}", description.summary),
            headline: headline(description, score, 4),
            sections: [result].into_iter().chain(explanation.sections).collect(),
            ..Document::default()
        }
    }

    /// Writes the rule, the schedule and the page, if they were asked for. The score began with the
    /// replication of this number. The solution's own charts go between the document's and `last_charts`.
    pub async fn write_files(
        &self,
        (solution, score): (&Solution, &Score),
        first_replication: u32,
        mut document: Document,
        last_charts: Vec<Section>,
    ) -> Result<(), CliError> {
        self.rules.iter().try_for_each(|rules| rules.save(solution))?;
        let trace = self.trace(solution, &score.outcome, first_replication).await;
        if let Some(path) = &self.schedule {
            let cause = "no schedule came with the result, so none was written";
            let trace = trace.clone()?.ok_or_else(|| CliError::failed(cause))?;
            write_file(path, |file| write_schedule(&trace, file))?;
        }
        if !self.page.is_wanted() {
            return Ok(());
        }
        let trace =
            trace.inspect_err(|it| tracing::warn!("the page has no schedule: {it}")).ok().flatten();
        if let Some(unit) = trace.as_ref().map(|it| &it.time_unit).filter(|it| !it.is_empty()) {
            document.subject += &format!("; times are in {unit}");
        }
        let mut charts = trace.as_ref().map(trace_sections).unwrap_or_default();
        if let Some(first) = charts.first_mut().filter(|_| self.settings.samples(&self.description))
        {
            first.note = "The charts over time show a single replication.".into();
        }
        charts.extend(trace.as_ref().and_then(due_dates_section));
        if score.replications > 1 {
            let samples = self.samples(solution, first_replication, score.replications).await;
            let after_schedule = charts.len().min(1);
            let spreads = spreads(&self.description, &samples, trace.as_deref());
            charts.splice(after_schedule..after_schedule, spreads);
        }
        document.sections.extend(charts.into_iter().chain(last_charts));
        self.page.write(document)
    }

    /// `None` if nobody wants it, or if there is none to be had.
    async fn trace(
        &self,
        solution: &Solution,
        outcome: &Outcome,
        first_replication: u32,
    ) -> Result<Option<Arc<Trace>>, Failure> {
        if outcome.trace().is_some() || self.understudy.is_some() || !self.wants_trace() {
            return Ok(outcome.shared_trace());
        }
        let settings =
            Settings { trace: true, replications: Some(1), first_replication, ..self.settings };
        Ok(score_one(&*self.evaluator, &Caller::new(), solution, settings)
            .await?
            .outcome
            .shared_trace())
    }

    /// The single replications behind a score, which the cache still has.
    async fn samples(&self, solution: &Solution, first: u32, count: u32) -> Vec<Outcome> {
        let (evaluator, settings) = match &self.understudy {
            Some(model) => (model, Settings::default()),
            None => (&self.evaluator, self.settings),
        };
        let request = |number: u32| {
            let first_replication = first.wrapping_add(number);
            Request::new(
                solution.clone(),
                Settings { replications: Some(1), first_replication, ..settings },
            )
        };
        let batch: Vec<_> = (0..count.min(MAX_SAMPLES)).map(request).collect();
        let scores = evaluator.evaluate(&Caller::new(), &batch).await;
        scores.into_iter().flatten().map(|score| score.outcome).collect()
    }
}
