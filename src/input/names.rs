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
