use indexmap::IndexMap;

use super::InputError;
use super::cell::composed;
use crate::model::excerpt;

/// Distinct names in their order, each with its location in the file.
pub(crate) struct Names<T> {
    by_key: IndexMap<String, (String, T)>,
    key: fn(&str) -> String,
}

impl Names<()> {
    /// Checks a list that has no locations, ignoring letter case. `plural` says what it lists.
    pub fn of<'a>(plural: &str, list: impl Iterator<Item = &'a String>) -> Result<Self, String> {
        let (mut names, among) = (Self::in_any_case(), format!(" among the {plural}"));
        for name in list {
            names.problem_with(name, &among).map_or(Ok(()), Err)?;
            names.by_key.insert((names.key)(name), (name.clone(), ()));
        }
        Ok(names)
    }
}

impl<T> Names<T> {
    pub fn as_written() -> Self {
        Self { by_key: IndexMap::new(), key: str::to_owned }
    }

    pub fn in_any_case() -> Self {
        Self { by_key: IndexMap::new(), key: folded }
    }

    /// Refuses a name that is empty or known already.
    pub fn add(
        &mut self,
        name: String,
        at: T,
        place: impl Fn(&T) -> String,
    ) -> Result<(), InputError> {
        if let Some(mut cause) = self.problem_with(&name, "") {
            cause.extend(self.get(&name).map(|first| format!("; it is also at {}", place(first))));
            return Err(InputError::at(place(&at), cause));
        }
        self.by_key.insert((self.key)(&name), (name, at));
        Ok(())
    }

    fn problem_with(&self, name: &str, among: &str) -> Option<String> {
        if name.trim().is_empty() {
            return Some(format!("a name is missing{among}"));
        }
        let (first, _) = self.by_key.get(&(self.key)(name))?;
        let case = if first == name { "" } else { ", apart from its letter case" };
        Some(format!("the name {} is there twice{among}{case}", excerpt(name)))
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.by_key.get_index_of(&(self.key)(name))
    }

    /// Works like [`find_name`], but in constant time.
    pub fn find(&self, noun: &str, name: &str) -> Result<usize, String> {
        let known = self.by_key.values().map(|(name, _)| name);
        self.position(name).ok_or_else(|| unknown(noun, known, name))
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.by_key.get(&(self.key)(name)).map(|(_, at)| at)
    }

    pub fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        self.by_key.retain(|_, (_, at)| keep(at));
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &(String, T)> {
        self.by_key.values()
    }
}

/// Ignores letter case, and whether accents are characters of their own.
pub(crate) fn is_same_name(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() { a.eq_ignore_ascii_case(b) } else { folded(a) == folded(b) }
}

/// A name without its letter case, spaces and punctuation.
pub(crate) fn normalized_name(name: &str) -> String {
    folded(name).chars().filter(|c| c.is_alphanumeric()).collect()
}

fn folded(name: &str) -> String {
    composed(name).to_lowercase()
}

/// The position of a name, in any letter case, or a message that lists the known ones.
pub(crate) fn find_name<'a>(
    noun: &str,
    names: impl Iterator<Item = &'a String> + Clone,
    wanted: &str,
) -> Result<usize, String> {
    let position = names.clone().position(|name| is_same_name(name, wanted));
    position.ok_or_else(|| unknown(noun, names, wanted))
}

fn unknown<'a>(noun: &str, mut names: impl Iterator<Item = &'a String>, wanted: &str) -> String {
    const SHOWN: usize = 20;
    let known: Vec<&str> = names.by_ref().take(SHOWN).map(String::as_str).collect();
    let more = if names.next().is_some() { ", …" } else { "" };
    format!("there is no {noun} {}; the {noun}s are {}{more}", excerpt(wanted), known.join(", "))
}
