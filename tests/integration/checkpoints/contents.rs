//! A small model with every type of variable, and a reader of checkpoints for the tests.

use std::path::Path;

use ciborium::Value as Cbor;
use simeval::*;

use crate::support::embedded::workers;
use crate::support::process::Folder;

/// The figure `sum` adds up all numbers, and any other figure is 0.
#[derive(Clone)]
pub struct Sum(Description);

impl Sum {
    pub fn new(stochastic: bool) -> Self {
        let variables = vec![
            Variable::new("lot", Domain::Integer { min: 0, max: 100, step: 1 }),
            Variable::array("speeds", Domain::Real { min: 0.0, max: 1.0, step: None }, 2),
            Variable::new("rule", Domain::Choice { options: vec!["fifo".into(), "edd".into()] }),
            Variable::new("order", Domain::Permutation { size: 5 }),
        ];
        let (fingerprint, sum) =
            (Fingerprint::builder("sum", 1).finish(), Objective::minimize("sum", 200.0));
        let mut description = Description::new("sum", fingerprint, variables, vec![sum]);
        description.indicators = vec!["zero".into()];
        (description.stochastic, description.steady_cost) = (stochastic, true);
        Self(description)
    }

    pub fn edited(mut self, edit: impl FnOnce(&mut Description)) -> Self {
        edit(&mut self.0);
        self
    }

    pub fn start(self) -> (Engine, RunningModel) {
        let mut engine = Engine::new(&workers(1)).unwrap();
        let model = RunningModel::new(engine.add("sum", self).unwrap());
        (engine, model)
    }
}

impl Model for Sum {
    fn description(&self) -> &Description {
        &self.0
    }

    fn simulate(&self, solution: &Solution, _: &Run) -> Result<Outcome, Failure> {
        let sum = solution[0].integers()[0] as f64 + solution[1].reals().iter().sum::<f64>();
        let objectives =
            self.0.objectives.iter().map(|it| if it.name == "sum" { sum } else { 0.0 });
        Ok(Outcome::new(objectives).with_indicators(self.0.indicators.iter().map(|_| 0.0)))
    }
}

/// Searches with the checkpoint `c`.
pub async fn search(
    (_, model): &(Engine, RunningModel),
    algorithm: &str,
    evaluations: u64,
    folder: &Folder,
) -> Result<SearchResult, Error> {
    let mut spec = SearchSpec::new(algorithm, &[]);
    (spec.evaluations, spec.checkpoint) = (Some(evaluations), Some(folder.path("c")));
    Ok(Search::new(&spec, model)?.run(|_| (), std::future::pending()).await)
}

/// The identity, the space, the search's state and the algorithm's.
#[derive(Clone)]
pub struct Contents(pub Vec<Cbor>);

impl Contents {
    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        let mut body = &bytes.strip_prefix(b"simeval checkpoint 2\n").unwrap()[4..];
        Self(Vec::from_iter((0..4).map(|_| ciborium::from_reader(&mut body).unwrap())))
    }

    pub fn write(&self, path: &Path, version: u32) {
        let mut body = Vec::new();
        self.0.iter().for_each(|value| ciborium::into_writer(value, &mut body).unwrap());
        let (head, sum) = (format!("simeval checkpoint {version}\n"), crc32fast::hash(&body));
        std::fs::write(path, [head.as_bytes(), &sum.to_le_bytes(), &body].concat()).unwrap();
    }
}
