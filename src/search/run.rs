use std::fmt;
use std::time::{Duration, Instant};

use super::checkpoint::{Checkpoint, SearchState};
use super::front::Ranking;
use super::rescoring::settings_under;
use super::runner::Runner;
use super::{End, Found, SearchEvent, SearchResult, SearchSpec};
use crate::evaluation::{Caller, Evaluator, Request, Settings};
use crate::model::{Error, Options};
use crate::optimizers::Algorithm;
use crate::registry::{ModelInfo, RunningModel, is_user_defined};

/// A user's simulator that fails this often before its first success is taken to be broken.
const MAX_INITIAL_FAILURES: u64 = 100;
/// Under a time limit, scoring the model's starts may take a tenth of the limit, or this long.
const MIN_TIME_FOR_STARTS: Duration = Duration::from_millis(500);

/// A search that is ready to run. Its `Display` says how the algorithm is set up.
///
/// ```
/// use simeval::*;
///
/// # #[tokio::main]
/// # async fn main() -> Result<(), Error> {
/// let model = ModelSpec::new("flowshop:ta001")?.start(&EngineSettings::default()).await?;
/// let mut spec = SearchSpec::new("ga", &[("population", "20")]);
/// spec.evaluations = Some(200);
///
/// let mut trials = 0;
/// let count = |event: SearchEvent| trials += u64::from(matches!(event, SearchEvent::Trial(_)));
/// let result = Search::new(&spec, &model)?.run(count, std::future::pending()).await;
/// assert_eq!((trials, &result.end), (200, &End::Evaluations));
/// println!("{:?}", result.best()?.solution);
/// # Ok(())
/// # }
/// ```
pub struct Search<'a> {
    model: &'a ModelInfo,
    runner: Runner<'a>,
    algorithm: Algorithm,
    is_resumed: bool,
    pub(crate) wants_traces: bool,
}

impl<'a> Search<'a> {
    /// Checks the spec against the model and sets up the algorithm. If the spec names a checkpoint,
    /// this resumes from the file or creates it, and keeps it locked until the search has ended.
    pub fn new(spec: &SearchSpec, model: &'a RunningModel) -> Result<Self, Error> {
        spec.check()?;
        spec.check_model(&model.info)?;
        let mut runner =
            Runner::new(model.evaluators(), model.info.capabilities.clone(), spec.settings());
        (runner.limits, runner.reports_trials) = (spec.limits(), true);
        if is_user_defined(&model.info.description.kind) {
            runner.max_initial_failures = MAX_INITIAL_FAILURES;
        }
        let parameters = Options::new(spec.parameters.clone());
        let mut algorithm = Algorithm::new(&spec.algorithm, &runner.setup(), parameters)?;
        runner.report.ranking = Ranking::of(&algorithm);
        if let Some(path) = &spec.checkpoint {
            let Runner { report, batch, .. } = &mut runner;
            let state = SearchState { algorithm: &mut algorithm, report, batch };
            runner.checkpoint = Some(Checkpoint::open(path, spec, model.evaluators(), state)?);
        }
        let is_resumed = runner.checkpoint.as_ref().is_some_and(|it| it.is_resumed);
        Ok(Self { model: &model.info, runner, algorithm, is_resumed, wants_traces: false })
    }

    /// Leaves out [`SearchEvent::Trial`]. A long search of a model that takes microseconds can then
    /// run its trials on several threads without the cache, which is faster.
    pub fn without_trial_events(mut self) -> Self {
        self.runner.reports_trials = false;
        self
    }

    /// Searches until the budget is spent, the algorithm has finished, or `stop` completes. For a
    /// stochastic model, it then scores the best solutions again on new seeds.
    pub async fn run(
        self,
        mut on_event: impl FnMut(SearchEvent<'_>) + Send,
        stop: impl Future<Output = ()> + Send + 'static,
    ) -> SearchResult {
        let Self { model, runner, mut algorithm, is_resumed, wants_traces } = self;
        let (evaluators, settings, limits) = (runner.evaluators, runner.settings, runner.limits);
        let method = algorithm.to_string();
        let (mut report, end) = runner.run(&mut *algorithm.inner, &mut on_event, stop).await;
        let mut settings = match &report.rescoring {
            Some(it) => Settings { first_replication: it.first_replication, ..settings },
            None => settings_under(report.conditions, settings, evaluators.main),
        };
        let evaluators = report.evaluators_of_best(evaluators);
        for Found { solution, score } in report.front.found_mut() {
            if !evaluators.complete(solution, score, wants_traces).await {
                break;
            }
        }
        settings.replications = report.best().map(|best| best.score.replications);

        let mut starts = Vec::new();
        if report.best().is_some() && !matches!(end, End::Interrupted | End::Aborted(_)) {
            starts = score_starts(model, evaluators.main, settings, limits.time_limit).await;
        }
        let algorithm = algorithm.name();
        SearchResult { report, end, algorithm, method, settings, is_resumed, starts }
    }
}

/// Scores the starts that the model offers, and its default solution if that is not among them.
async fn score_starts(
    model: &ModelInfo,
    evaluator: &dyn Evaluator,
    settings: Settings,
    time_limit: Option<Duration>,
) -> Vec<(&'static str, Found)> {
    let (mut starts, default) =
        (model.capabilities.starts.clone(), model.description.default_solution());
    if starts.is_empty() {
        return Vec::new();
    } else if starts.iter().all(|(_, start)| *start != default) {
        starts.push(("start", default));
    }
    let time = time_limit.map(|limit| MIN_TIME_FOR_STARTS.max(limit / 10));
    let deadline = time.and_then(|time| Instant::now().checked_add(time));
    let caller = deadline.into_iter().fold(Caller::new(), Caller::with_deadline);
    let batch = Vec::from_iter(starts.iter().map(|it| Request::new(it.1.clone(), settings)));
    let Ok(scores) = Result::<Vec<_>, _>::from_iter(evaluator.evaluate(&caller, &batch).await)
    else {
        let cause = if caller.has_given_up() { "the time is up" } else { "one has no score" };
        tracing::warn!("the result is not ranked among the simple rules, since {cause}");
        return Vec::new();
    };
    let found = |((name, solution), score)| (name, Found { solution, score });
    starts.into_iter().zip(scores).map(found).collect()
}

impl fmt::Display for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.algorithm.fmt(f)
    }
}
