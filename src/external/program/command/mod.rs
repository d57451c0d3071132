//! One run of an unchanged program per simulation.

#[cfg(any(test, fuzzing))]
pub(super) mod fuzzing;
mod placeholders;
mod results;
mod shell;

use std::ffi::OsString;

use placeholders::PlaceholderFiller;
use results::FigureSpec;

use super::child::{Child, Event, Tail, TimeLimit, exit_failure};
use super::invocation::{Argument, Invocation, create_parents};
use crate::external::declaration::SEED;
use crate::external::spec::Exchange;
use crate::external::{DeclaredModel, ProgramError, ProgramSpec};
use crate::input;
use crate::model::{Failure, Named, Value, named_json};

/// Results are looked for in this much of the end of standard output.
const OUTPUT_BYTES: usize = 1 << 20;

pub(super) struct Command {
    exchange: Exchange,
    template: Option<String>,
    wanted: Vec<FigureSpec>,
    /// Whether a network client chooses the variables' names and texts.
    takes_any_variables: bool,
}

/// What one run is given.
struct Inputs {
    arguments: Vec<OsString>,
    /// The content of standard input, or of the input file.
    document: String,
}

impl Command {
    pub fn new(
        exchange: Exchange,
        spec: &ProgramSpec,
        invocation: &Invocation,
        declared: &DeclaredModel,
    ) -> Result<Self, ProgramError> {
        if let Some(name) = spec.labels.keys().find(|name| !declared.results.contains(name)) {
            return Err(ProgramError(format!(
                "`after` names {name:?}, which is no objective or indicator"
            )));
        }
        let template =
            exchange.template.as_ref().map(|name| input::read_text(&spec.folder.join(name)));
        let description = &declared.description;
        let command = Self {
            exchange,
            template: template.transpose().map_err(|error| ProgramError(error.to_string()))?,
            wanted: FigureSpec::list(&declared.results, &spec.labels),
            takes_any_variables: description.takes_any_variables,
        };

        // A dry run finds mistakes in the placeholders before any simulation does.
        let mut variables = description.named(&description.default_solution());
        variables.extend(description.stochastic.then(|| Named::new(SEED, Value::Integer(1))));
        let mut filler = PlaceholderFiller::new(&variables, false);
        command.inputs(invocation, &mut filler).map_err(ProgramError)?;
        for name in filler.unused() {
            let cause = format!(
                "`{name}` reaches the program nowhere: write {{{name}}} in an argument or the template"
            );
            if description.stochastic && name == SEED {
                tracing::warn!("{cause}. Without it, results cannot be repeated");
            } else {
                return Err(ProgramError(cause));
            }
        }
        Ok(command)
    }

    pub fn template(&self) -> &str {
        self.template.as_deref().unwrap_or_default()
    }

    fn inputs(
        &self,
        invocation: &Invocation,
        filler: &mut PlaceholderFiller<'_>,
    ) -> Result<Inputs, String> {
        let script = shell::script_position(&invocation.words);
        let mut arguments = Vec::new();
        for (position, argument) in invocation.arguments.iter().enumerate() {
            match argument {
                Argument::Text(text) if Some(position) == script && filler.would_fill(text) => {
                    return Err(shell::REFUSAL.into());
                }
                Argument::Text(text) => {
                    arguments.extend(filler.argument(text)?.into_iter().map(OsString::from))
                }
                Argument::File(_) => arguments.push(argument.to_os_string()),
            }
        }
        let document = match &self.template {
            Some(template) => filler.template(template)?,
            None if !self.exchange.has_input && filler.has_filled() => String::new(),
            None => format!("{}\n", named_json(filler.take_all()?)),
        };
        Ok(Inputs { arguments, document })
    }

    pub fn run(
        &self,
        invocation: &Invocation,
        variables: &[Named],
        limit: TimeLimit<'_>,
    ) -> Result<Vec<f64>, Failure> {
        let mut filler = PlaceholderFiller::new(variables, self.takes_any_variables);
        let Inputs { arguments, document } =
            self.inputs(invocation, &mut filler).map_err(Failure::invalid_solution)?;
        let mut unsent = document.as_bytes();
        let mut child = invocation.spawn(&arguments, |folder| {
            if let Some(output) = &self.exchange.output {
                create_parents(folder, output)?;
            }
            let Some(input) = &self.exchange.input else { return Ok(()) };
            std::fs::write(create_parents(folder, input)?, std::mem::take(&mut unsent))
        })?;
        let mut printed = Tail::new(OUTPUT_BYTES);
        let results = finish(&mut child, unsent, &mut printed, limit)
            .and_then(|()| self.read(&child, &printed));
        results.map_err(|failure| child.explain(failure, &printed))
    }

    fn read(&self, child: &Child, printed: &Tail) -> Result<Vec<f64>, Failure> {
        let results = |text: &str| results::read(text, &self.wanted, self.exchange.decimal);
        let Some(name) = &self.exchange.output else {
            let bytes = printed.lines();
            let text =
                input::decode_text(bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into());
            return results(&text).map_err(Failure::simulator_failed);
        };
        let path = child.folder().join(name);
        if !path.is_file() {
            return Err(Failure::simulator_failed(format!("it did not write {}", name.display())));
        }
        let text = input::read_text(&path)
            .map_err(|error| Failure::simulator_failed(error.in_file(name).to_string()))?;
        results(&text).map_err(|cause| {
            let mut content = Tail::new(OUTPUT_BYTES);
            content.push(text.as_bytes());
            let end =
                content.quote(300).map_or("is empty".into(), |end| format!("ends with:\n{end}\n"));
            Failure::simulator_failed(format!("{cause}; {} {end}", name.display()))
        })
    }
}

fn finish(
    child: &mut Child,
    mut unsent: &[u8],
    printed: &mut Tail,
    limit: TimeLimit<'_>,
) -> Result<(), Failure> {
    loop {
        child.send(&mut unsent);
        if unsent.is_empty() {
            child.close_input();
        }
        match child.wait(!unsent.is_empty(), limit.next_wait()?)? {
            Event::Output(bytes) => printed.push(bytes),
            Event::Nothing => {}
            Event::Ended(status) if status.success() => return Ok(()),
            Event::Ended(status) => return Err(exit_failure(status, "")),
        }
    }
}
