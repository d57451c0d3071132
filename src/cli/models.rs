//! The arguments that name a model.

use crate::config::Config;
use crate::model::Error;
use crate::registry::{ModelSpec, local_kinds, with_distinct_names};
use crate::simulators::CATALOG;

#[derive(clap::Args)]
pub(super) struct ModelArguments {
    #[arg(help = format!(
        "The model: a name from the configuration, a kind ({}), or KIND:PATH",
        local_kinds().collect::<Vec<_>>().join(", ")
    ))]
    pub model: String,
    #[command(flatten)]
    pub given: ModelSettingArguments,
}

/// The models of `serve` and `worker`.
#[derive(clap::Args)]
pub(super) struct ModelsArguments {
    /// The models: names from the configuration, kinds, or KIND:PATH [default: the configured
    /// models, or else the built-in examples]
    #[arg(value_name = "MODEL")]
    pub texts: Vec<String>,
    #[command(flatten)]
    pub given: ModelSettingArguments,
}

#[derive(clap::Args)]
pub(super) struct ModelSettingArguments {
    #[command(flatten)]
    pub options: OptionArguments,
    /// For the kinds process and command: your program and its arguments
    #[arg(last = true, value_name = "PROGRAM")]
    pub program: Vec<String>,
}

impl ModelSettingArguments {
    pub fn apply(&self, mut spec: ModelSpec) -> ModelSpec {
        (spec.options, spec.program) = (self.options.pairs.clone(), self.program.clone());
        spec
    }
}

impl ModelsArguments {
    pub fn mean_examples(&self, config: &Config) -> bool {
        self.texts.is_empty() && config.models.is_empty()
    }

    pub fn specs(&self, config: &Config) -> Result<Vec<ModelSpec>, Error> {
        let find = |text: &str| ModelSpec::find(text, config).map(|spec| self.given.apply(spec));
        if !self.mean_examples(config) {
            let configured = config.models.keys().filter(|_| self.texts.is_empty());
            let specs = self.texts.iter().chain(configured).map(|text| find(text));
            return specs.collect::<Result<_, _>>().map(with_distinct_names);
        }
        // Only the examples that take the given options are served.
        let (mut specs, mut refusals) = (Vec::new(), Vec::new());
        for kind in CATALOG {
            let spec = find(kind.name)?;
            match spec.load_built_in(&[]) {
                Ok(_) => specs.push(spec),
                Err(error) => refusals.push(error.to_string()),
            }
        }
        if specs.is_empty() { Err(Error::BadInput(refusals.join(". "))) } else { Ok(specs) }
    }
}

#[derive(clap::Args)]
pub(super) struct OptionArguments {
    /// Set an option of the model, such as storage=none, days=90 or timeout=2s
    #[arg(long = "option", value_name = "KEY=VALUE", value_parser = key_and_value)]
    pub pairs: Vec<(String, String)>,
}

pub(super) fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("expected a name, an equals sign and a value")?;
    Ok((key.trim().into(), value.into()))
}
