//! Turns a solution into the arguments, the environment and the input of one run.

use std::collections::HashSet;
use std::path::PathBuf;

use parking_lot::{Mutex, Once};

use super::pattern::Pattern;
use super::placeholders::PlaceholderFiller;
use super::shell;
use super::template::Template;
use crate::external::ProgramSpec;
use crate::external::declaration::SEED;
use crate::external::program::invocation::{Argument, Invocation};
use crate::external::spec::{Exchange, relative_within};
use crate::model::{Description, Named, Value, Variable, excerpt, is_misspelling, named_json};

const MAX_WARNINGS: usize = 10;

/// Everything that may hold placeholders.
pub(super) struct InputPatterns {
    /// `None` for an argument that names a file.
    arguments: Vec<Option<Pattern>>,
    environment: Vec<(String, Pattern)>,
    pub template: Option<Template>,
    /// Whether the program gets a document even if it has placeholders elsewhere.
    has_input: bool,
    input: Option<Pattern>,
    output: Option<Pattern>,
    literal: Vec<String>,
    declared: Vec<Variable>,
    /// The topics of the warnings so far.
    warned: Mutex<HashSet<String>>,
    unused_warning: Once,
}

/// What one run is given.
pub(super) struct Inputs {
    pub arguments: Vec<Argument>,
    pub environment: Vec<(String, String)>,
    /// The content of standard input, or of the input file.
    pub document: Vec<u8>,
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
    pub in_document: Share,
}

/// How many of the variables reach the program only through the document.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Share {
    None,
    Some,
    All,
}

impl InputPatterns {
    pub fn new(
        exchange: &Exchange,
        spec: &ProgramSpec,
        invocation: &Invocation,
        description: &Description,
    ) -> Result<Self, String> {
        let argument = |(position, argument): (usize, &Argument)| match argument {
            Argument::Text(text) => {
                Some(Pattern::new(text.clone(), shell::is_code(&invocation.words, position)))
            }
            _ => None,
        };
        let setting =
            |(name, value): (&String, &String)| (name.clone(), Pattern::new(value.clone(), false));
        let file = |name: &PathBuf| Pattern::new(name.to_string_lossy().into(), false);
        let template = exchange.template.as_ref().map(|it| Template::read(&spec.folder.join(it)));
        let patterns = Self {
            arguments: invocation.arguments.iter().enumerate().map(argument).collect(),
            environment: spec.environment.iter().map(setting).collect(),
            template: template.transpose()?,
            has_input: exchange.has_input,
            input: exchange.input.as_ref().map(file),
            output: exchange.output.as_ref().map(file),
            literal: exchange.literal.clone(),
            declared: description.variables.clone(),
            warned: Mutex::default(),
            unused_warning: Once::new(),
        };
        patterns.dry_run(invocation, description).map(|()| patterns)
    }

    /// Finds mistakes in the placeholders before any simulation does.
    fn dry_run(&self, invocation: &Invocation, description: &Description) -> Result<(), String> {
        let mut variables = description.named(&description.default_solution());
        variables.extend(description.stochastic.then(|| Named::new(SEED, Value::Integer(1))));
        let mut filler = PlaceholderFiller::new(&variables, &self.declared, &self.literal);
        filler.is_dry_run = true;
        self.fill_with(invocation, &mut filler)?;
        self.warn(&filler);
        for name in filler.unused() {
            let cause = format!(
                "`{name}` reaches the program nowhere: write {{{name}}} in an argument or the template"
            );
            if description.stochastic && name == SEED {
                tracing::warn!("{cause}. Without it, results cannot be repeated");
            } else {
                return Err(cause);
            }
        }
        Ok(())
    }

    fn warn(&self, filler: &PlaceholderFiller<'_>) {
        for (topic, warning) in &filler.warnings {
            let mut warned = self.warned.lock();
            if warned.len() < MAX_WARNINGS && warned.insert(topic.clone()) {
                tracing::warn!("{warning}");
            }
        }
    }

    /// The texts through which variables can reach the program.
    fn routes(&self) -> impl Iterator<Item = &Pattern> {
        let template = self.template.iter().map(|template| &template.pattern);
        let environment = self.environment.iter().map(|(_, value)| value);
        self.arguments.iter().flatten().chain(environment).chain(template)
    }

    /// The names in braces, unless the program gets all variables as JSON in any case.
    pub fn placeholder_names(&self) -> Vec<String> {
        let routes = self.routes().filter(|_| self.template.is_some() || !self.has_input);
        let mut names: Vec<String> = routes.flat_map(Pattern::names).map(Into::into).collect();
        names.sort();
        names.dedup();
        names
    }

    /// Whether version 0.1 gave the program other bytes, so that its results no longer hold.
    pub fn differs_from_first_version(&self) -> bool {
        let is_variable = |name: &str| match &self.declared[..] {
            // A client may send any name, but `{0:.3f}` and `{:5d}` have none.
            [] => !name.chars().all(|c| c.is_ascii_digit()),
            declared => name == SEED || declared.iter().any(|variable| variable.name == name),
        };
        self.template.as_ref().is_some_and(|template| !template.is_plain())
            || self.routes().any(|pattern| pattern.has_format_or_escape(is_variable))
            || self.input.iter().chain(&self.output).any(|name| !name.braces.is_empty())
    }

    pub fn fill(&self, invocation: &Invocation, variables: &[Named]) -> Result<Inputs, String> {
        let mut filler = PlaceholderFiller::new(variables, &self.declared, &self.literal);
        let inputs = self.fill_with(invocation, &mut filler)?;
        self.warn(&filler);
        let is_none_used = filler.used_apart_from(SEED) == 0;
        for name in filler.unused().filter(|name| *name != SEED) {
            self.check_unused(name, is_none_used)?;
        }
        Ok(inputs)
    }

    /// A client may send values of its own along, so only a likely mistake is refused.
    fn check_unused(&self, name: &str, is_none_used: bool) -> Result<(), String> {
        let cause = format!(
            "{} reaches the program nowhere, since no placeholder has that name",
            excerpt(name)
        );
        match self.routes().flat_map(Pattern::names).find(|other| is_misspelling(name, other)) {
            Some(nearest) => return Err(format!("{cause}; the nearest name is `{nearest}`")),
            None if is_none_used => return Err(cause),
            None => self.unused_warning.call_once(|| tracing::warn!("{cause}")),
        }
        Ok(())
    }

    fn fill_with(
        &self,
        invocation: &Invocation,
        filler: &mut PlaceholderFiller<'_>,
    ) -> Result<Inputs, String> {
        let script = shell::script_position(&invocation.words);
        let mut arguments = Vec::new();
        for (position, pattern) in self.arguments.iter().enumerate() {
            match pattern {
                Some(pattern) if Some(position) == script && filler.would_fill(pattern) => {
                    return Err(shell::REFUSAL.into());
                }
                Some(pattern) => {
                    arguments.extend(filler.argument(pattern)?.into_iter().map(Argument::Text))
                }
                None => arguments.push(invocation.arguments[position].clone()),
            }
        }
        let setting = |(name, value): &(String, Pattern)| Ok((name.clone(), filler.word(value)?));
        let environment = self.environment.iter().map(setting).collect::<Result<_, String>>()?;
        let mut file = |pattern: &Option<Pattern>| {
            let name = pattern.as_ref().map(|pattern| filler.file_name(pattern)).transpose()?;
            name.map(|name| own_file(&name, invocation)).transpose()
        };
        let (input, output) = (file(&self.input)?, file(&self.output)?);

        let used_elsewhere = filler.used_apart_from(SEED);
        let lacks_seed = filler.unused().any(|name| name == SEED);
        let document = match &self.template {
            Some(template) => {
                let text = filler.template(&template.pattern)?;
                if filler.is_dry_run { Vec::new() } else { template.encode(text)? }
            }
            None if !self.has_input && filler.has_filled() => Vec::new(),
            None => format!("{}\n", named_json(filler.take_all()?)).into(),
        };
        let in_document = match used_elsewhere {
            count if count == filler.used_apart_from(SEED) => {
                let has_seed = lacks_seed && filler.unused().all(|name| name != SEED);
                if has_seed { Share::Some } else { Share::None }
            }
            0 => Share::All,
            _ => Share::Some,
        };
        Ok(Inputs { arguments, environment, document, input, output, in_document })
    }
}

/// A filled-in name must lead neither out of the working folder nor through a link.
fn own_file(name: &str, invocation: &Invocation) -> Result<PathBuf, String> {
    let path = relative_within(name).filter(|path| !invocation.overlaps_link(path));
    path.ok_or_else(|| format!("the file {} would not be this run's own", excerpt(name)))
}
