//! Where and how a proposal is scored.

use super::finals::SELECTION_OFFSET;
use super::{Driver, Slot, is_an_answer};
use crate::evaluation::{BareModel, Caller, Evaluator, Request, Settings};
use crate::model::Failure;
use crate::optimizers::{Conditions, Optimizer};

/// A search that may take fewer simulations is over in moments anyway, and always uses the cache.
const MIN_SIMULATIONS_WITHOUT_CACHE: u64 = 100_000;

impl<'a> Driver<'a> {
    pub(super) fn settings_for(&self, optimizer: &dyn Optimizer) -> Settings {
        let mut settings =
            Settings { trace: self.settings.trace || optimizer.wants_traces(), ..self.settings };
        match optimizer.conditions() {
            Conditions::ExpectedValues => settings.expected_values = true,
            Conditions::Samples(block) => {
                // They start over before they reach the replications of the finals.
                let size = settings
                    .replications_of(self.evaluator.description())
                    .clamp(1, SELECTION_OFFSET);
                let block = (block % u64::from(SELECTION_OFFSET / size)) as u32;
                settings.first_replication = settings.first_replication.wrapping_add(block * size);
            }
        }
        settings
    }

    /// An evaluator that cannot be given seeds cannot be asked for expected values either.
    pub(super) fn evaluator_for(&self, settings: Settings) -> &'a dyn Evaluator {
        self.understudy.filter(|_| settings.expected_values).unwrap_or(self.evaluator)
    }

    /// The model itself, if looking up each of its many replications would cost more than it saves.
    fn without_cache(
        &self,
        evaluator: &'a dyn Evaluator,
        requests: &[Request],
    ) -> Option<BareModel<'a>> {
        let description = evaluator.description();
        let replications = self.settings.replications_of(description).into();
        let is_long =
            |budget: u64| budget.saturating_mul(replications) >= MIN_SIMULATIONS_WITHOUT_CACHE;
        let model = evaluator
            .bare_model()
            .filter(|_| description.stochastic && self.evaluations.is_none_or(is_long))?;
        requests.iter().all(|it| description.check_solution(&it.solution).is_ok()).then_some(model)
    }

    /// Fills up to `limit` of the empty slots. Fails if one stays empty though the caller still waits.
    pub(super) async fn score(
        &self,
        caller: &Caller,
        batch: &mut [Slot],
        limit: usize,
        settings: Settings,
    ) -> Result<(), Failure> {
        let open: Vec<_> =
            batch.iter_mut().filter(|slot| slot.result.is_none()).take(limit).collect();
        let requests: Vec<_> =
            open.iter().map(|slot| Request::new(slot.solution.clone(), settings)).collect();
        let evaluator = self.evaluator_for(settings);
        let results = match self.without_cache(evaluator, &requests) {
            Some(model) => model.evaluate(caller, &requests).await,
            None => evaluator.evaluate(caller, &requests).await,
        };
        let (mut results, mut fault) = (results.into_iter(), None);
        for slot in open {
            match results.next().unwrap_or_else(|| Err(Failure::unavailable("a result is missing")))
            {
                Err(failure) if !is_an_answer(&failure, caller) => fault = Some(failure),
                result => slot.result = Some(result),
            }
        }
        fault.filter(|_| !caller.has_given_up()).map_or(Ok(()), Err)
    }
}
