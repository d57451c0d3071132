//! The list of studies, and the checks that all of them need.

use std::path::Path;

use futures_util::future::LocalBoxFuture;

use super::frame::{StudyResult, StudySpec};
use super::{bakery, benders, mrp_kanban, rescheduling, two_stage};
use crate::config::Config;
use crate::model::{Error, Options, excerpt};
use crate::registry::ModelSpec;
use crate::report::check_outputs;

pub(crate) struct Study {
    pub name: &'static str,
    /// The kind of model that it runs on.
    kind: &'static str,
    /// The flags that it refuses.
    unused_flags: [&'static str; 2],
    run: for<'a> fn(&'a StudySpec<'a>) -> LocalBoxFuture<'a, Result<StudyResult, Error>>,
}

macro_rules! study {
    ($name:literal, $kind:literal, $module:ident, $unused_flags:expr) => {
        Study {
            name: $name,
            kind: $kind,
            unused_flags: $unused_flags,
            run: |spec| Box::pin($module::run(spec)),
        }
    };
}

const STUDIES: &[Study] = &[
    study!("mrp-kanban", "mrp-kanban", mrp_kanban, ["--runs", "--time-limit"]),
    study!("rescheduling", "plant", rescheduling, ["--time-limit", "--replications"]),
    study!("benders", "formulation", benders, ["--evaluations", "--replications"]),
    study!("two-stage", "projects", two_stage, ["--runs", "--time-limit"]),
    study!("bakery", "bakery", bakery, ["--time-limit", "--replications"]),
];

pub(crate) fn study_names() -> String {
    STUDIES.iter().map(|study| study.name).collect::<Vec<_>>().join(", ")
}

impl Study {
    /// Finds a study and its model. `KIND:PATH` alone names both, and a bare path names the model.
    pub fn find(
        name: &str,
        model: Option<&str>,
        config: &Config,
    ) -> Result<(&'static Self, ModelSpec), Error> {
        let implied = name.split_once(':').filter(|_| model.is_none()).map(|(kind, _)| kind);
        let Some(study) = STUDIES.iter().find(|it| it.name == name || Some(it.kind) == implied)
        else {
            let (name, known) = (excerpt(name), study_names());
            return Err(Error::bad_input(format!("there is no study {name}; choose from {known}")));
        };
        let (kind, text) = (study.kind, model.or(implied.map(|_| name)).unwrap_or(study.kind));
        let model = match ModelSpec::find(text, config) {
            Err(_) if Path::new(text).exists() => {
                ModelSpec::find(&format!("{kind}:{text}"), config)?
            }
            model => model?,
        };
        if model.kind != kind {
            return Err(Error::bad_input(format!("this study needs a model of the kind {kind}")));
        }
        Ok((study, model))
    }

    pub async fn run(&self, spec: &StudySpec<'_>) -> Result<StudyResult, Error> {
        let (given, Self { name, unused_flags, .. }) =
            (Options::new(spec.model.options.clone()), self);
        if let Some(key) = ["allocation", "objectives"].into_iter().find(|key| given.has(key)) {
            return Err(Error::bad_input(format!("the study sets `{key}` itself")));
        }
        let flags = [
            ("--runs", spec.runs.is_some()),
            ("--evaluations", spec.evaluations.is_some()),
            ("--replications", spec.settings.replications.is_some()),
            ("--time-limit", spec.time_limit.is_some()),
        ];
        if let Some((flag, _)) =
            flags.iter().find(|(flag, is_given)| *is_given && unused_flags.contains(flag))
        {
            let budget = if unused_flags.contains(&"--evaluations") {
                "--time-limit"
            } else {
                "--evaluations"
            };
            return Err(Error::bad_input(format!(
                "the {name} study has no {flag}; {budget} sets its effort"
            )));
        }
        let inputs = [spec.model.input_files(), Vec::from_iter(spec.engine.store.clone())];
        check_outputs(spec.outputs, &inputs.concat())?;
        (self.run)(spec).await
    }
}
