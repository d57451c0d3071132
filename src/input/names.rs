use indexmap::IndexMap;

use super::InputError;
use crate::model::excerpt;

/// Distinct names in their order, each with where it stands.
pub(crate) struct Names<T> {
    by_key: IndexMap<String, (String, T)>,
    key: fn(&str) -> String,
}

impl<T> Names<T> {
    pub fn as_written() -> Self {
        Self { by_key: IndexMap::new(), key: str::to_owned }
    }

    pub fn in_any_case() -> Self {
        Self { by_key: IndexMap::new(), key: str::to_lowercase }
    }

    /// Refuses a name that is empty or known already.
    pub fn add(
        &mut self,
        name: String,
        at: T,
        place: impl Fn(&T) -> String,
    ) -> Result<(), InputError> {
        let cause = match self.get(&name) {
            _ if name.is_empty() => "a name is missing".to_owned(),
            Some(first) => format!("the name {} is also at {}", excerpt(&name), place(first)),
            None => {
                self.by_key.insert((self.key)(&name), (name, at));
                return Ok(());
            }
        };
        Err(InputError::at(place(&at), cause))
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

pub(crate) fn is_same_name(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// The position of a name, in any letter case, or a message that lists the known ones.
pub(crate) fn find_name<'a>(
    noun: &str,
    names: impl Iterator<Item = &'a String> + Clone,
    wanted: &str,
) -> Result<usize, String> {
    const SHOWN: usize = 20;
    names.clone().position(|name| is_same_name(name, wanted)).ok_or_else(|| {
        let more = if names.clone().nth(SHOWN).is_some() { ", …" } else { "" };
        let known: Vec<&str> = names.take(SHOWN).map(String::as_str).collect();
        format!(
            "there is no {noun} {}; the {noun}s are {}{more}",
            excerpt(wanted),
            known.join(", ")
        )
    })
}
