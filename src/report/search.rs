//! The result of a search, as JSON and as a document.

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::Value as Json;

use super::figures::pareto_front;
use super::{
    Document, Figure, Line, Plot, ScoredSolution, Section, SolutionView, estimate, percent,
    readable, short,
};
use crate::evaluation::Score;
use crate::model::{Description, Error, counted, number_json};
use crate::optimizers::{MasterStatistics, Proof};
use crate::registry::RunningModel;
use crate::search::{Bounds, End, History, Report, SearchResult};

#[derive(Serialize)]
pub(crate) struct SearchJson<'a> {
    best: ScoredSolution<'a>,
    evaluations: u64,
    simulations: u64,
    failures: u64,
    seconds: f64,
    end: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    rescoring: Option<RescoringJson<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    front: Vec<ScoredSolution<'a>>,
    algorithm: &'static str,
    method: &'a str,
    seed: u64,
    #[serde(flatten)]
    proof: Option<ProofJson<'a>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    simple_rules: IndexMap<&'static str, IndexMap<&'a str, Json>>,
}

#[derive(Serialize)]
struct RescoringJson<'a> {
    finalists: usize,
    first_replication: u32,
    search_best: ScoredSolution<'a>,
}

#[derive(Serialize)]
struct ProofJson<'a> {
    lower_bound: Json,
    gap: Json,
    lot_limit: usize,
    min_share: Json,
    master: &'a MasterStatistics,
    history: &'a History,
}

pub(crate) struct SearchView<'a> {
    pub best: SolutionView<'a>,
    result: &'a SearchResult,
    description: &'a Description,
    proof: Option<(&'a Proof, Bounds)>,
}

impl<'a> SearchView<'a> {
    /// Logs what limits the result, and fails if the search has found nothing to show.
    pub fn new(model: &'a RunningModel, result: &'a SearchResult) -> Result<Self, Error> {
        let (report, description) = (&result.report, &model.info.description);
        let evaluators = report.evaluators_of_best(model.evaluators());
        if description.stochastic && report.best().is_some() && report.rescoring.is_none() {
            tracing::warn!(
                "the finalists could not be scored on fresh seeds, so this score is probably too good"
            );
        }
        if let Some(failure) = report.last_failure.as_ref().filter(|_| report.failures > 1) {
            tracing::warn!("{} candidates failed; the last: {failure}", report.failures);
        }
        let best = SolutionView::new(&model.info, evaluators, result.best()?, result.settings);
        let proof = report.proof.as_ref().zip(report.history.last());
        Ok(Self { best, result, description, proof })
    }

    pub fn json(&self) -> SearchJson<'_> {
        let SearchResult { report, end, algorithm, method, settings, starts, .. } = self.result;
        let scored = |found| ScoredSolution::new(self.description, found);
        let simple_rules = starts.iter().map(|(name, found)| (*name, scored(found).objectives));
        let has_front = self.description.objectives.len() > 1;
        SearchJson {
            best: self.best.json(),
            evaluations: report.evaluations,
            simulations: report.simulations,
            failures: report.failures,
            seconds: report.elapsed.as_secs_f64(),
            end: match (end, self.proof) {
                (_, Some((proof, _))) if proof.is_closed => "gap",
                (End::Finished, Some(_)) => "stall",
                (End::Finished, None) => "finished",
                (End::Evaluations, _) => "evaluations",
                (End::TimeLimit, _) => "time-limit",
                (End::Interrupted, _) => "interrupted",
                (End::Aborted(_), _) => "aborted",
            },
            rescoring: report.rescoring.as_ref().map(|it| RescoringJson {
                finalists: it.finalists,
                first_replication: it.first_replication,
                search_best: scored(&it.search_best),
            }),
            front: report.front().filter(|_| has_front).map(scored).collect(),
            algorithm,
            method,
            seed: settings.seed,
            proof: self.proof.map(|(proof, bounds)| ProofJson {
                lower_bound: number_json(bounds.lower_bound),
                gap: number_json(bounds.gap()),
                lot_limit: proof.lot_limit,
                min_share: number_json(proof.smallest_share),
                master: &proof.master,
                history: &report.history,
            }),
            simple_rules: simple_rules.collect(),
        }
    }

    pub fn document(&self) -> Document {
        let SearchResult { report, end, algorithm, starts, .. } = self.result;
        let title = format!("The best solution found for {}", self.best.model.name);
        let mut document = self.best.document(title, self.rows());
        document.sections.extend((!starts.is_empty()).then(|| self.ranking_among_starts()));
        if *end == End::Interrupted {
            document.subject += "; the search was interrupted";
        }
        if let Some((proof, bounds)) = self.proof {
            let note = match proof.is_closed {
                true => "as small as was asked for",
                false => "the most that is left to gain",
            };
            let bound = Figure::new("lower bound", readable(bounds.lower_bound));
            document.headline.truncate(self.description.objectives.len());
            document.headline.push(bound.noting("no schedule is shorter"));
            document.headline.push(Figure::new("gap", percent(bounds.gap())).noting(note));
        }
        let effort = Figure::new("evaluations", readable(report.evaluations as f64));
        document.headline.push(effort.noting(format!("by {algorithm} in {:.1?}", report.elapsed)));
        document
    }

    /// The sections that only the page shows before the solution's own charts.
    pub fn front_sections(&self) -> Vec<Section> {
        pareto_front(self.description, &Vec::from_iter(self.result.report.front().cloned()))
    }

    pub fn progress_chart(&self) -> Section {
        let SearchResult { report, end, method, is_resumed, .. } = self.result;
        let (objective, history) = (&self.description.objectives[0].name, &report.history);
        let chart = if self.proof.is_some() {
            let seconds = report.elapsed.as_secs_f64();
            let lines = vec![
                bound_line("the best schedule", history, seconds, |it| it.upper_bound),
                bound_line("the lower bound", history, seconds, |it| it.lower_bound).dashed(),
            ];
            Section::chart("The two bounds", Plot::of_progress("seconds", objective, lines))
        } else {
            let points = history.entries().iter().map(|it| (it.evaluations as f64, it.upper_bound));
            let line =
                Line::steps("the best so far", points.collect()).until(report.evaluations as f64);
            let plot = Plot::of_progress("evaluations", objective, vec![line]);
            Section::chart("The search's progress", plot)
        };
        let mut note = format!("With {method}.");
        if *is_resumed {
            note += " The search was resumed from a checkpoint, and the chart starts there.";
        }
        if report.rescoring.is_some() {
            note += " These are the search's own scores, and the result is from fresh seeds.";
        }
        if *end == End::TimeLimit {
            note += " The time limit ended the search, so another run may give another result.";
        }
        chart.noting(note)
    }

    fn rows(&self) -> Vec<[String; 2]> {
        let (report, mut rows) = (&self.result.report, Vec::new());
        let mut add = |name: &str, text| rows.push([name.into(), text]);
        if let Some((Proof { lot_limit, smallest_share, master, .. }, bounds)) = self.proof {
            let (bound, share) = (short(bounds.lower_bound), percent(*smallest_share));
            let scope = match lot_limit {
                1 => "with each job in 1 lot".into(),
                _ => format!("with up to {lot_limit} lots a job, each at least {share} of it"),
            };
            let rounds = counted(master.rounds as usize, "round");
            let cuts = counted(master.cuts, "cut");
            add("lower bound", format!("{bound}, for every schedule {scope}"));
            let gap = percent(bounds.gap());
            add("gap", format!("{gap} of the best schedule's length, after {rounds} and {cuts}"));
        }
        if let Some(rescoring) = &report.rescoring {
            let (count, own) = (rescoring.finalists, estimate(&rescoring.search_best.score, 0));
            let stage = if report.has_expected_values() { " on expected values" } else { "" };
            let before = format!("the search's own best was {own}{stage}");
            add("finalists", format!("{count}, scored again on fresh seeds; {before}"));
        }
        let Report { evaluations, simulations, elapsed, .. } = report;
        add("evaluations", format!("{evaluations} ({simulations} simulations) in {elapsed:.2?}"));
        if self.description.objectives.len() > 1 {
            add("front", format!("{} solutions, which --json lists", report.front().count()));
        }
        rows
    }

    fn ranking_among_starts(&self) -> Section {
        let (description, starts) = (self.description, self.result.starts.iter());
        let starts = starts.map(|(name, found)| (*name, &found.score));
        let mut scores: Vec<_> = starts.chain([("this rule", &self.best.found.score)]).collect();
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
}

/// Draws one of the two bounds over time, up to the second `end`.
pub(crate) fn bound_line(
    name: &str,
    history: &History,
    end: f64,
    pick: fn(&Bounds) -> f64,
) -> Line {
    // Zero stands for no bound yet.
    let points = history.entries().iter().map(|it| (it.seconds, pick(it))).filter(|it| it.1 != 0.0);
    Line::steps(name, points.collect()).until(end)
}
