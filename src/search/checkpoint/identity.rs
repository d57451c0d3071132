//! Which search a checkpoint belongs to.

use serde::{Deserialize, Serialize};

use crate::model::{Description, counted};
use crate::search::SearchSpec;

/// A resumed search must equal the saved one in all of this except the budget.
#[derive(Serialize, Deserialize)]
pub(super) struct Identity {
    fingerprint: String,
    summary: String,
    /// A remote may offer fewer figures than the model has.
    figures: Vec<String>,
    /// The algorithm and its parameters, as the user named them.
    request: String,
    seed: u64,
    replications: Option<u32>,
    evaluations: Option<u64>,
    seconds: Option<f64>,
}

impl Identity {
    pub fn new(spec: &SearchSpec, model: &Description) -> Self {
        let (settings, limits) = (spec.settings(), spec.limits());
        Self {
            fingerprint: model.fingerprint.to_string(),
            summary: model.summary.clone(),
            figures: model.figure_names().map(String::from).collect(),
            request: spec.algorithm_flags(),
            seed: spec.seed,
            replications: settings.samples(model).then(|| settings.replications_of(model)),
            evaluations: limits.evaluations,
            seconds: limits.time_limit.map(|limit| limit.as_secs_f64()),
        }
    }

    pub fn budget(&self) -> (Option<u64>, Option<f64>) {
        (self.evaluations, self.seconds)
    }

    /// `space_change` is what has changed among the variables and objectives, if anything.
    pub fn conflict_with(&self, saved: &Self, space_change: Option<String>) -> Option<String> {
        let replications = |count: Option<u32>| counted(count.unwrap_or(1) as usize, "replication");
        let is_other_model = saved.fingerprint != self.fingerprint;
        Some(if is_other_model && saved.summary != self.summary {
            let [summary, fingerprint] =
                [&saved.summary, &saved.fingerprint].map(|it| it.escape_debug());
            let change = space_change.map(|change| format!(", and {change}")).unwrap_or_default();
            format!(
                "it is of another model, instance or options ({summary}; fingerprint {fingerprint}){change}"
            )
        } else if let Some(change) = space_change {
            change
        } else if is_other_model {
            "it is of another model, which differs from this in its data, ranges or objectives"
                .into()
        } else if saved.figures != self.figures {
            "it was made with another kind of --remote".into()
        } else if saved.request != self.request {
            format!("it was made with {}", saved.request.escape_debug())
        } else if saved.seed != self.seed {
            format!("it was made with --seed {}", saved.seed)
        } else if saved.replications != self.replications {
            format!("it was made with {}", replications(saved.replications))
        } else {
            return None;
        })
    }
}
