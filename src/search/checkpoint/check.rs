//! Checks a restored search against the model. For format 1, which has no space, this is what
//! reveals that the variables or the objectives have been edited.

use std::iter::zip;
use std::time::Duration;

use crate::evaluation::Score;
use crate::model::{Direction, Objective};
use crate::optimizers::{Checked, StateCheck, StateError, require, require_counts};
use crate::registry::Evaluators;
use crate::search::Report;
use crate::search::front::Member;
use crate::search::trial::PendingTrial;

const MAX_ELAPSED: Duration = Duration::from_secs(1 << 40);

pub(super) fn check_search(
    report: &Report,
    batch: &[PendingTrial],
    check: StateCheck<'_>,
    evaluators: Evaluators<'_>,
) -> Checked {
    require_counts(&[
        report.evaluations,
        report.on_expected_values,
        report.simulations,
        report.failures,
    ])?;
    require(report.elapsed < MAX_ELAPSED)?;
    for Member { costs, found } in report.front.members() {
        check.scored(&found.solution, costs)?;
        check_score(&found.score, evaluators)?;
        let figures = zip(found.score.outcome.objectives(), costs);
        for (objective, (&value, &cost)) in zip(&check.description.objectives, figures) {
            check_direction(objective, value, cost)?;
        }
    }
    check.candidates(report.leaders.members())?;
    batch.iter().try_for_each(|PendingTrial { solution, result }| {
        check.solution(solution)?;
        result.iter().flatten().try_for_each(|score| check_score(score, evaluators))
    })
}

fn check_score(score: &Score, Evaluators { main, local_copy }: Evaluators<'_>) -> Checked {
    let outcome = &score.outcome;
    let saved = (outcome.objectives().len(), outcome.indicators().len());
    let mut models = local_copy.into_iter().chain([main]).map(|it| it.description());
    if !models.any(|model| saved == (model.objectives.len(), model.indicators.len())) {
        let cause = "its scores have other objectives or indicators than the model has";
        return Err(StateError::Mismatch(cause.into()));
    }
    require(outcome.objectives().iter().all(|value| value.is_finite()))?;
    require([0, outcome.figures().len()].contains(&score.margins.len()))
}

/// A cost is its value, negated if that was maximized. Even a zero shows this by its sign.
fn check_direction(objective: &Objective, value: f64, cost: f64) -> Checked {
    // On expected values, the cost of a deviation is that of another figure.
    if objective.deviation_of.is_some() || objective.cost(value).to_bits() == cost.to_bits() {
        return Ok(());
    }
    require(objective.cost(value) == -cost)?;
    let (was, is) = match objective.direction {
        Direction::Minimize => ("maximized", "minimized"),
        Direction::Maximize => ("minimized", "maximized"),
    };
    let name = &objective.name;
    Err(StateError::Mismatch(format!("the objective `{name}` was {was}, and is now {is}")))
}
