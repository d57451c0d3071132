use super::{End, Found, Report};
use crate::evaluation::Settings;
use crate::model::Error;

/// What a [`Search`](crate::Search) has found, and how it ended.
#[derive(Clone)]
#[non_exhaustive]
pub struct SearchResult {
    /// The final state: the counts, the Pareto front, the lower bound and the rescoring.
    pub report: Report,
    /// Why the search ended. An interrupted or aborted search may still have a best solution.
    pub end: End,
    /// The name of the algorithm that ran. For `auto`, it is the one that `auto` chose.
    pub algorithm: &'static str,
    /// Says how the algorithm was set up.
    pub method: String,
    /// Evaluating the best solution with these settings repeats its score.
    pub settings: Settings,
    pub(crate) is_resumed: bool,
    /// The starts that the model offers, scored with those same settings.
    pub(crate) starts: Vec<(&'static str, Found)>,
}

impl SearchResult {
    /// The best solution, or the reason why no solution has a score.
    pub fn best(&self) -> Result<&Found, Error> {
        let none = || match self.end {
            End::TimeLimit => Error::failed("no solution was scored within the time limit"),
            _ => Error::failed("no solution was scored"),
        };
        self.report.best().ok_or_else(|| self.check().err().unwrap_or_else(none))
    }

    /// Fails if the search was aborted, or if a decomposition could prove no bound.
    pub fn check(&self) -> Result<(), Error> {
        let Report { lower_bound, proof, .. } = &self.report;
        match &self.end {
            End::Aborted(failure) => {
                Err(Error::failed(format!("the search was cut short: {failure}")))
            }
            _ if self.report.best().is_some() && lower_bound.is_some() && proof.is_none() => {
                Err(Error::failed("no critical path came with the results, so there is no bound"))
            }
            _ => Ok(()),
        }
    }
}
