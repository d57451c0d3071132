//! Spreads work over several servers, and moves it when one is lost.

use std::time::Duration;

use futures_util::future::join_all;
use parking_lot::Mutex;
use tokio::time::{Instant, sleep};

use crate::evaluation::{
    BatchHint, Caller, CostMeter, Evaluations, Evaluator, Request, Score, Settings, fail_all,
};
use crate::model::{Description, Failure, FailureKind};

/// The target time of one call, which is long enough to hide a network's latency.
const CHUNK_TIME: Duration = Duration::from_millis(500);
const MAX_CHUNK: usize = 1000;
/// A lost server is left alone for this long, doubled with each further failure.
const FIRST_BACKOFF: Duration = Duration::from_millis(250);
const MAX_BACKOFF: Duration = Duration::from_secs(120);
/// The backoff is at least this many times the failed call's duration, which delayed the search.
const BACKOFF_PER_DELAY: u32 = 6;
/// How long all servers may be down before requests fail. It is less before the first answer.
const MAX_OUTAGE: Duration = Duration::from_secs(10);
const MAX_OUTAGE_AT_START: Duration = Duration::from_secs(1);
/// A server counts as frozen after this long, or this many times the usual time if that is more.
const MIN_STALL: Duration = Duration::from_secs(10);
const STALL_FACTOR: u32 = 20;

pub(super) struct Member {
    pub url: String,
    pub evaluator: Box<dyn Evaluator>,
    /// How many simulations it runs at once.
    pub slots: usize,
    pub is_up_at_start: bool,
}

pub(super) struct Balancer {
    description: Description,
    members: Vec<Member>,
    state: Mutex<State>,
    /// The cost per solution, including the round trip and the wait in the server's queue.
    cost: CostMeter,
    /// The user's replacement for `MAX_OUTAGE`.
    wait: Option<Duration>,
}

#[derive(Default)]
struct State {
    members: Vec<Health>,
    calls: u64,
    /// Since when no server has been up.
    outage: Option<Instant>,
    /// When a call last failed because of that outage, and its failure.
    given_up: Option<(Instant, Failure)>,
}

#[derive(Default)]
struct Health {
    open_calls: usize,
    last_call: u64,
    /// Set while the server is down: when to try it again, and the current backoff.
    down: Option<(Instant, Duration)>,
}

/// Counts a call as open for as long as it lives.
struct OpenCall<'a> {
    balancer: &'a Balancer,
    member: usize,
}

impl Drop for OpenCall<'_> {
    fn drop(&mut self) {
        self.balancer.state.lock().members[self.member].open_calls -= 1;
    }
}

impl Balancer {
    pub fn new(description: Description, members: Vec<Member>, wait: Option<Duration>) -> Self {
        let health = |member: &Member| Health {
            down: (!member.is_up_at_start).then(|| (Instant::now() + FIRST_BACKOFF, FIRST_BACKOFF)),
            ..Health::default()
        };
        let state = State { members: members.iter().map(health).collect(), ..State::default() };
        Self { description, members, state: Mutex::new(state), cost: CostMeter::default(), wait }
    }

    /// Scores the default solution on every server that is up, and fails if two disagree. Without
    /// fingerprints in the protocol, this is the only sign that they serve different instances.
    pub async fn compare_members(&self) -> Result<(), String> {
        let batch = [Request::new(self.description.default_solution(), Settings::default())];
        let ask = async |member: usize| {
            let start = Instant::now();
            match self.call(member, &Caller::new(), &batch, 0).await.pop()? {
                Ok(score) => {
                    return Some((&self.members[member].url, score.outcome.objectives().to_vec()));
                }
                Err(failure) if failure.kind.blames_solution() => {}
                Err(failure) => _ = self.mark_down(member, &failure.message, start),
            }
            None
        };
        let is_up = |&member: &usize| self.state.lock().members[member].down.is_none();
        let answers = join_all((0..self.members.len()).filter(is_up).map(ask)).await;
        let mut answers = answers.into_iter().flatten();
        let Some((url, expected)) = answers.next() else { return Ok(()) };
        answers.find(|(_, other)| *other != expected).map_or(Ok(()), |(other_url, other)| {
            Err(format!(
                "the remotes serve different models: the default solution scores {expected:?} at {url}, \
                 but {other:?} at {other_url}"
            ))
        })
    }

    /// Picks the least loaded server that is up or due for another try. Ties go round-robin.
    fn pick(&self) -> OpenCall<'_> {
        let mut state = self.state.lock();
        let (now, all_down) = (Instant::now(), state.outage.is_some());
        let rank = |&index: &usize| {
            let health = &state.members[index];
            let is_backing_off = !all_down
                && health.down.is_some_and(|(until, _)| until > now || health.open_calls > 0);
            (is_backing_off, health.open_calls * 1000 / self.members[index].slots, health.last_call)
        };
        let member = (0..self.members.len()).min_by_key(rank).unwrap_or(0);
        state.calls += 1;
        state.members[member].last_call = state.calls;
        state.members[member].open_calls += 1;
        OpenCall { balancer: self, member }
    }

    fn mark_up(&self, member: usize) {
        let mut state = self.state.lock();
        (state.outage, state.given_up) = (None, None);
        if state.members[member].down.take().is_some() {
            tracing::info!("{} is back", self.members[member].url);
        }
    }

    /// `start` is when the failed call began. If all servers are down, returns for how long.
    fn mark_down(&self, member: usize, cause: &str, start: Instant) -> Option<Duration> {
        let mut state = self.state.lock();
        let now = Instant::now();
        let down = &mut state.members[member].down;
        let backoff = match *down {
            None => {
                tracing::warn!("lost {}: {cause}", self.members[member].url);
                FIRST_BACKOFF
            }
            Some((until, backoff)) if until > now => backoff,
            Some((_, backoff)) => 2 * backoff,
        };
        let backoff = backoff.max(BACKOFF_PER_DELAY * (now - start)).min(MAX_BACKOFF);
        *down = Some((now + backoff, backoff));
        let all_down = state.members.iter().all(|health| health.down.is_some());
        all_down.then(|| now - *state.outage.get_or_insert(now))
    }

    /// Ends when a call is long overdue and another server could take it over. Every attempt gets
    /// twice the time of the last, so that a truly slow simulation finishes somewhere.
    async fn wait_for_stall(&self, member: usize, count: usize, attempt: u32) {
        let (start, mut has_warned) = (Instant::now(), false);
        loop {
            sleep(MIN_STALL).await;
            let overdue = self.cost.estimate().is_some_and(|cost| {
                let allowed = (cost * count as u32 * STALL_FACTOR).max(MIN_STALL);
                start.elapsed() >= allowed.saturating_mul(1 << attempt.min(20))
            });
            let is_other_up =
                |(index, health): (usize, &Health)| index != member && health.down.is_none();
            if overdue && self.state.lock().members.iter().enumerate().any(is_other_up) {
                return;
            } else if overdue && !std::mem::replace(&mut has_warned, true) {
                tracing::warn!(
                    "{} is overdue, and no other server can take over",
                    self.members[member].url
                );
            }
        }
    }

    async fn call(
        &self,
        member: usize,
        caller: &Caller,
        batch: &[Request],
        attempt: u32,
    ) -> Vec<Result<Score, Failure>> {
        let (start, evaluator) = (Instant::now(), &self.members[member].evaluator);
        let mut results = tokio::select! {
            results = evaluator.evaluate(caller, batch) => results,
            () = self.wait_for_stall(member, batch.len(), attempt) => {
                fail_all(batch.len(), Failure::unavailable("it has stopped answering"))
            }
        };
        if results.iter().all(Result::is_ok) {
            self.cost.record(start.elapsed(), batch.len(), false);
        }
        for result in &mut results {
            let Ok(score) = result else { continue };
            if self.description.indicators.is_empty() {
                // If one server cannot send indicators, those of the others are dropped too.
                let objectives = score.outcome.objectives();
                score.outcome = score.outcome.with_figures(objectives.into(), objectives.len());
            }
            if let Err(failure) = self.description.check_outcome(&score.outcome) {
                // A wrong number of objectives means that the server has another model. A single
                // NaN is the solution's failure, since the protocol has no other way to report one.
                let objectives = score.outcome.objectives();
                let fits = objectives.len() == self.description.objectives.len()
                    || matches!(objectives, [x] if x.is_nan());
                *result =
                    Err(if fits { failure } else { Failure::invalid_request(failure.message) });
            }
        }
        results
    }
}

fn server_failure(result: &Result<Score, Failure>) -> Option<&Failure> {
    result.as_ref().err().filter(|failure| !failure.kind.blames_solution())
}

impl Evaluator for Balancer {
    fn description(&self) -> &Description {
        &self.description
    }

    fn evaluate<'a>(&'a self, caller: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
        Box::pin(async move {
            // Once one chunk of a batch has given up, the others fail without waiting in turn.
            if let Some((when, failure)) = &self.state.lock().given_up
                && caller.asked.is_some_and(|asked| asked < *when)
            {
                return fail_all(batch.len(), failure.clone());
            }
            let mut results = fail_all(batch.len(), Failure::unavailable(""));
            let mut open: Vec<usize> = (0..batch.len()).collect();
            for attempt in 0.. {
                let (call, start) = (self.pick(), Instant::now());
                let (member, url) = (call.member, &self.members[call.member].url);
                let requests: Vec<Request> =
                    open.iter().map(|&index| batch[index].clone()).collect();
                caller.set_running(self.state.lock().members[member].down.is_none());
                let answers = self.call(member, caller, &requests, attempt).await;
                caller.set_running(false);
                drop(call);

                let fault = answers.iter().find_map(server_failure).cloned();
                for (&index, answer) in std::iter::zip(&open, answers) {
                    results[index] =
                        answer.map_err(|f| Failure::new(f.kind, format!("{url}: {}", f.message)));
                }
                open.retain(|&index| server_failure(&results[index]).is_some());
                let made_progress = open.len() < requests.len();
                let Some(fault) = fault else {
                    self.mark_up(member);
                    break;
                };
                if made_progress {
                    self.mark_up(member);
                } else if let Some(outage) = self.mark_down(member, &fault.message, start) {
                    let max_outage =
                        self.cost.estimate().map_or(MAX_OUTAGE_AT_START, |_| MAX_OUTAGE);
                    if fault.kind == FailureKind::InvalidRequest {
                        break;
                    } else if outage >= self.wait.unwrap_or(max_outage) {
                        let failure = results[open[0]].clone().err();
                        self.state.lock().given_up =
                            failure.map(|failure| (Instant::now(), failure));
                        break;
                    }
                    sleep(FIRST_BACKOFF).await;
                }
            }
            results
        })
    }

    fn batch_hint(&self, batch_size: usize) -> BatchHint {
        let share = batch_size.div_ceil(self.members.len());
        let slots: usize = self.members.iter().map(|member| member.slots).sum();
        BatchHint::new(share.min(self.cost.count_within(CHUNK_TIME)).min(MAX_CHUNK), 2 * slots)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Fingerprint, Objective, Outcome, Solution};

    /// Answers with its number after its delay, or is unavailable if it has none.
    struct Server(Description, f64, Option<Duration>);

    impl Evaluator for Server {
        fn description(&self) -> &Description {
            &self.0
        }

        fn evaluate<'a>(&'a self, _: &'a Caller, batch: &'a [Request]) -> Evaluations<'a> {
            Box::pin(async move {
                let Some(delay) = self.2 else {
                    return fail_all(batch.len(), Failure::unavailable("down"));
                };
                sleep(delay).await;
                vec![Ok(Score::simulated(Outcome::new([self.1]), delay)); batch.len()]
            })
        }
    }

    fn balancer(delays: &[Option<Duration>]) -> Balancer {
        let objectives = vec![Objective::minimize("server", 9.0)];
        let description =
            Description::new("test", Fingerprint::builder("test", 1).finish(), vec![], objectives);
        let member = |(number, &delay): (usize, &Option<Duration>)| {
            let evaluator = Box::new(Server(description.clone(), number as f64, delay));
            Member { url: format!("server{number}"), evaluator, slots: 1, is_up_at_start: true }
        };
        Balancer::new(description.clone(), delays.iter().enumerate().map(member).collect(), None)
    }

    async fn answering_server(balancer: &Balancer) -> Result<f64, Failure> {
        let batch = [Request::new(Solution::new([]), Settings::default())];
        let result = balancer.evaluate(&Caller::new(), &batch).await.remove(0);
        result.map(|score| score.outcome.objectives()[0])
    }

    const QUICK: Option<Duration> = Some(Duration::from_millis(1));
    const HOUR: Option<Duration> = Some(Duration::from_secs(3600));

    #[tokio::test(start_paused = true)]
    async fn a_frozen_servers_work_moves_to_another() {
        let (balancer, start) = (balancer(&[QUICK, HOUR]), Instant::now());
        for _ in 0..30 {
            assert_eq!(answering_server(&balancer).await, Ok(0.0));
            sleep(Duration::from_secs(1)).await;
        }
        assert_eq!(start.elapsed().as_secs(), 30 + MIN_STALL.as_secs());
    }

    #[tokio::test(start_paused = true)]
    async fn a_server_that_is_frozen_from_the_start_is_found_by_comparing() {
        let balancer = balancer(&[HOUR, QUICK]);
        assert_eq!(balancer.compare_members().await, Ok(()));
        assert_eq!(answering_server(&balancer).await, Ok(1.0));
    }

    #[tokio::test(start_paused = true)]
    async fn hour_long_simulations_are_not_moved() {
        let balancer = balancer(&[HOUR, HOUR]);
        for expected in [0.0, 1.0, 0.0] {
            assert_eq!(answering_server(&balancer).await, Ok(expected));
        }
    }

    #[tokio::test(start_paused = true)]
    async fn requests_fail_once_every_server_has_stayed_down() {
        let failure = answering_server(&balancer(&[None, None])).await.unwrap_err();
        assert_eq!(failure.kind, FailureKind::Unavailable);
        assert!(failure.message.starts_with("server"), "{failure}");
    }
}
