//! The files that `evaluate` and `optimize` write for a solution.

use std::io::Write;
use std::path::PathBuf;

use super::{Document, Page, Section, SolutionView, write_file, write_schedule};
use crate::model::Error;
use crate::registry::ModelInfo;

pub(crate) struct Outputs {
    pub rule: Option<PathBuf>,
    pub schedule: Option<PathBuf>,
    pub page: Option<Page>,
}

impl Outputs {
    /// Refuses an output that this model cannot give.
    pub fn check(&self, model: &ModelInfo) -> Result<(), Error> {
        if self.schedule.is_some() && !model.description.has_trace {
            return Err(Error::bad_input(
                "this model has no schedule to write; only the built-in simulators have one",
            ));
        }
        match (&self.rule, &model.capabilities.rule_format) {
            (Some(_), None) => {
                Err(Error::bad_input("--save-rule needs a model of the kind projects"))
            }
            (Some(path), Some(format))
                if path.metadata().is_ok_and(|it| it.len() > 0) && !format.is_in(path) =>
            {
                Err(Error::bad_input(format!(
                    "cannot write {}: it exists, and is not a rule",
                    path.display()
                )))
            }
            _ => Ok(()),
        }
    }

    pub fn wants_trace(&self, model: &ModelInfo) -> bool {
        model.description.has_trace && (self.schedule.is_some() || self.page.is_some())
    }

    /// On the page, the solution's charts stand between the document's sections and `last`.
    pub async fn write(
        &self,
        view: &SolutionView<'_>,
        mut document: Document,
        last: Option<Section>,
    ) -> Result<(), Error> {
        let (solution, score) = (&view.found.solution, &view.found.score);
        if let Some((path, format)) =
            self.rule.as_ref().zip(view.model.capabilities.rule_format.as_ref())
        {
            write_file(path, |mut file| file.write_all(format.to_text(solution).as_bytes()))?;
        }
        let trace = match self.wants_trace(view.model) {
            true => view.evaluators.trace(solution, score, view.settings).await,
            false => Ok(None),
        };
        if let Some(path) = &self.schedule {
            let cause = "no schedule came with the result, so none was written";
            let trace = trace.clone()?.ok_or_else(|| Error::failed(cause))?;
            write_file(path, |file| write_schedule(&trace, file))?;
        }
        let Some(page) = &self.page else { return Ok(()) };
        let trace =
            trace.inspect_err(|it| tracing::warn!("the page has no schedule: {it}")).ok().flatten();
        if let Some(unit) = trace.as_ref().map(|it| &it.time_unit).filter(|it| !it.is_empty()) {
            document.subject += &format!("; times are in {unit}");
        }
        document.sections.extend(view.charts(trace).await.into_iter().chain(last));
        page.write(document)
    }
}
