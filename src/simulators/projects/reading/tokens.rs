//! Numbers with any white space between them, as the benchmark formats have.

use std::fmt::Display;

use crate::input::{InputError, check_limits};
use crate::model::excerpt;
use crate::simulators::projects::spec::Resource;

pub(super) struct Tokens<'a> {
    words: Box<dyn Iterator<Item = (usize, &'a str)> + 'a>,
    /// The line number of the last word read, from 1.
    line: usize,
}

impl<'a> Tokens<'a> {
    /// Each line comes with its index.
    pub fn new(lines: impl Iterator<Item = (usize, &'a str)> + 'a) -> Self {
        let words = |(index, line): (usize, &'a str)| {
            line.split_whitespace().map(move |word| (index + 1, word))
        };
        // Old editors end a file with this character.
        Self { words: Box::new(lines.flat_map(words).filter(|&(_, word)| word != "\x1a")), line: 1 }
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        InputError::on_line(self.line, cause)
    }

    pub fn parse<T>(
        &mut self,
        what: impl Display,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T, InputError> {
        let (line, word) =
            self.words.next().ok_or_else(|| self.error(format!("the data end before {what}")))?;
        self.line = line;
        parse(word)
            .ok_or_else(|| self.error(format!("expected {what}, but found {}", excerpt(word))))
    }

    pub fn number(&mut self, what: impl Display) -> Result<f64, InputError> {
        self.parse(what, |word| word.parse().ok().filter(|x: &f64| x.is_finite()))
    }

    pub fn whole(&mut self, what: impl Display) -> Result<usize, InputError> {
        self.parse(what, |word| word.parse().ok())
    }

    pub fn count(&mut self, what: &str, limit: usize) -> Result<usize, InputError> {
        let count = self.whole(format_args!("the number of {what}"))?;
        check_limits(&[(count, limit, what)]).map(|()| count).map_err(|cause| self.error(cause))
    }

    pub fn resources(&mut self, count: usize) -> Result<Vec<Resource>, InputError> {
        let resource = |at| {
            let capacity = self.number(format_args!("the capacity of resource {}", at + 1))?;
            Ok(Resource::numbered(at, capacity))
        };
        (0..count).map(resource).collect()
    }

    /// Reads one demand for each resource, and keeps those that are not zero.
    pub fn demands(
        &mut self,
        resources: usize,
        activity: &str,
    ) -> Result<Vec<(usize, f64)>, InputError> {
        let demand = |at| Ok((at, self.number(format_args!("a demand of {activity}"))?));
        (0..resources).map(demand).filter(|demand| !matches!(demand, Ok((_, 0.0)))).collect()
    }

    /// Reads a count, and that many activity numbers from 1 to `size`, each as `N` or `PROJECT:N`.
    pub fn successors(
        &mut self,
        activity: &str,
        project: usize,
        size: usize,
    ) -> Result<Vec<usize>, InputError> {
        let count = self.whole(format_args!("the number of successors of {activity}"))?;
        let successor = |_| {
            let (owner, number) =
                self.parse(format_args!("a successor of {activity}"), |word| {
                    Some(match word.split_once(':') {
                        Some((owner, number)) => (owner.parse().ok()?, number.parse().ok()?),
                        None => (project, word.parse::<usize>().ok()?),
                    })
                })?;
            let cause = match number {
                _ if owner != project => {
                    format!("the successor {owner}:{number}, but precedences stay within a project")
                }
                1.. if number <= size => return Ok(number - 1),
                _ => format!("the unknown successor {number}; the project has {size} activities"),
            };
            Err(self.error(format!("{activity} has {cause}")))
        };
        (0..count).map(successor).collect()
    }

    pub fn finish(mut self, last: &str) -> Result<(), InputError> {
        let Some((line, word)) = self.words.next() else { return Ok(()) };
        let cause = format!("{} follows {last}; is a count too low?", excerpt(word));
        Err(InputError::on_line(line, cause))
    }
}
