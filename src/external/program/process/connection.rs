//! Exchanges requests and replies with one child.

use std::time::{Duration, Instant};

use prost::Message;

use super::replies::Replies;
use crate::external::program::child::{Child, Event, TimeLimit, exit_failure};
use crate::external::program::invocation::Invocation;
use crate::external::program::worker_numbers::WorkerNumber;
use crate::model::Failure;
use crate::protocol::SolutionIds;
use crate::protocol::heuristiclab::SolutionMessage;

/// After a child's first answer without an id, we wait this long for a stray second answer.
const SECOND_ANSWER_WAIT: Duration = Duration::from_millis(50);
/// A silent child is checked for a deadlock after this long, and then at doubling intervals.
const FIRST_STALL_CHECK: Duration = Duration::from_millis(500);
/// Bounds the reading of what an idle child has printed.
const MAX_IDLE_READS: usize = 1024;

pub(super) struct ChildConnection {
    pub child: Child,
    replies: Replies,
    ids: SolutionIds,
    answers: u64,
    has_ended: bool,
    /// Whether the child has simulated while one of its files was changed.
    pub has_seen_edit: bool,
}

impl ChildConnection {
    pub fn spawn(invocation: &Invocation, worker: WorkerNumber) -> Result<Self, Failure> {
        let Invocation { arguments, environment, .. } = invocation;
        let mut child = invocation.spawn(arguments, environment, worker, |_| Ok(()))?;
        child.stop_watching_input();
        Ok(Self {
            child,
            replies: Replies::default(),
            ids: SolutionIds::default(),
            answers: 0,
            has_ended: false,
            has_seen_edit: false,
        })
    }

    pub fn lacks_ids(&self) -> bool {
        self.ids.lacks_ids()
    }

    pub fn exited_while_idle(&self) -> bool {
        self.has_ended && self.child.has_unread_input()
    }

    /// Handles one event of the child. Returns `false` if there was none.
    fn read_event(
        &mut self,
        unsent: &mut &[u8],
        wait: Duration,
        when: &str,
    ) -> Result<bool, Failure> {
        self.child.send(unsent);
        match self.child.wait(!unsent.is_empty(), wait)? {
            Event::Output(bytes) => self.replies.push(bytes),
            Event::Nothing => return Ok(false),
            Event::Ended(status) => {
                self.has_ended = true;
                return Err(exit_failure(status, when));
            }
        }
        Ok(true)
    }

    fn explain(&mut self, failure: Failure) -> Failure {
        self.child.explain(failure, self.replies.printed())
    }

    /// Reads what a child has printed unasked. It fails if the child has ended, or has sent an answer.
    fn expect_no_answer(&mut self, until: Instant) -> Result<(), Failure> {
        for _ in 0..MAX_IDLE_READS {
            if self.replies.next()?.is_some() {
                return Err(Failure::simulator_failed("it answered without being asked"));
            }
            let wait = until.saturating_duration_since(Instant::now());
            if !self.read_event(&mut &[][..], wait, " before it was asked anything")?
                && wait.is_zero()
            {
                break;
            }
        }
        Ok(())
    }

    pub fn check_alive(&mut self) -> Result<(), Failure> {
        let failure = self.expect_no_answer(Instant::now()).map_err(|it| self.explain(it));
        failure.map_err(|failure| self.child.folder.keep_after(failure))
    }

    /// Whether the next answer will belong to the next request. Echoed ids always ensure that.
    pub fn is_synchronized(&mut self) -> bool {
        let wait = if self.answers == 1 { SECOND_ANSWER_WAIT } else { Duration::ZERO };
        !self.lacks_ids() || self.expect_no_answer(Instant::now() + wait).is_ok()
    }

    /// Sends one request and waits for its reply. After a failure, the child must be dropped.
    pub fn request(
        &mut self,
        message: &mut SolutionMessage,
        limit: TimeLimit<'_>,
    ) -> Result<Vec<f64>, Failure> {
        message.solution_id = self.ids.current();
        let answer = self.exchange(&message.encode_length_delimited_to_vec(), limit);
        let qualities = answer.map_err(|failure| self.explain(failure))?;
        self.answers += 1;
        self.child.error_tail.clear();
        self.replies.forget_printed();
        Ok(qualities)
    }

    fn exchange(&mut self, mut unsent: &[u8], limit: TimeLimit<'_>) -> Result<Vec<f64>, Failure> {
        const WHEN: &str = " before it answered";
        let mut next_check = FIRST_STALL_CHECK;
        loop {
            if !self.read_event(&mut unsent, limit.next_wait()?, WHEN)?
                && unsent.is_empty()
                && limit.elapsed() > next_check
            {
                next_check = 2 * limit.elapsed();
                if self.child.waits_for_input()
                    && !self.read_event(&mut unsent, Duration::ZERO, WHEN)?
                {
                    return Err(Failure::simulator_failed(
                        "it waits for more input, but has not sent a whole QualityMessage: does it flush its output?",
                    ));
                }
            }
            while let Some((id, qualities)) = self.replies.next()? {
                if self.ids.accept(id).map_err(Failure::simulator_failed)? {
                    return match unsent {
                        [] => Ok(qualities),
                        _ => Err(Failure::simulator_failed(
                            "it answered before it had read the request",
                        )),
                    };
                }
            }
        }
    }
}
