//! The repository's own files, and the models that requests are read for.

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use crate::model::{
    Description, Domain, Failure, Fingerprint, Model, Objective, Operation, Options, Outcome, Run,
    Solution, Trace, Variable,
};
use crate::simulators::plant::{self, Goal, Plant};
use crate::simulators::{self, Source};

pub(super) fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub(super) fn text(relative: &str) -> String {
    std::fs::read_to_string(path(relative)).expect(relative)
}

/// The plant of `examples/plant`, and its objective.
pub(super) static PLANT: LazyLock<(Arc<Plant>, Goal)> = LazyLock::new(|| {
    let source = Source { text: "plant", base: &path("examples") };
    let model = simulators::load(plant::KIND, Some(source), Options::default()).unwrap();
    model.plant().unwrap()
});

/// Two models: one with a variable of each kind, and one that takes any variables.
pub(super) static MODELS: LazyLock<[Description; 2]> = LazyLock::new(|| {
    let variables = vec![
        Variable::new("order", Domain::Permutation { size: 3 }),
        Variable::array("counts", Domain::Integer { min: -4, max: 8, step: 2 }, 2),
        Variable::new("share", Domain::Real { min: 0.0, max: 1.0, step: Some(0.1) }),
        Variable::new("switch", Domain::Boolean),
        Variable::new("rule", Domain::Choice { options: vec!["fifo".into(), "edd".into()] }),
    ];
    [("mixed", variables), ("open", Vec::new())].map(|(kind, variables)| {
        let (fingerprint, cost) = (Fingerprint::builder(kind, 1), Objective::minimize("cost", 9.0));
        Description {
            indicators: vec!["load".into()],
            takes_any_variables: variables.is_empty(),
            ..Description::new(kind, fingerprint.finish(), variables, vec![cost])
        }
    })
});

pub(super) fn outcome() -> Outcome {
    let operations = vec![Operation::new("A", "1", "saw", 0.0, 2.0)];
    Outcome::new([2.0]).with_indicators([0.5]).with_trace(Trace::new(operations))
}

/// A model with a fixed outcome, so that the fuzzer spends its time on reading.
pub(super) struct ConstantModel(pub &'static Description);

impl Model for ConstantModel {
    fn description(&self) -> &Description {
        self.0
    }

    fn simulate(&self, _: &Solution, _: &Run) -> Result<Outcome, Failure> {
        Ok(outcome())
    }
}
