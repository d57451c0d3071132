use serde::{Deserialize, Serialize};

use crate::model::{OptionError, Options};

/// What happens to a job between two machines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Storage {
    /// The job waits in a buffer.
    #[default]
    Unlimited,
    /// The job waits on its machine, and blocks it.
    None,
    /// The job may not wait, so its start is delayed.
    NoWait,
}

impl Storage {
    const CHOICES: [(&str, Self); 4] = [
        ("unlimited", Self::Unlimited),
        ("none", Self::None),
        ("no-wait", Self::NoWait),
        ("zero-wait", Self::NoWait),
    ];

    pub fn take(options: &mut Options) -> Result<Self, OptionError> {
        Ok(options.choice("storage", &Self::CHOICES)?.unwrap_or_default())
    }

    pub fn name(self) -> &'static str {
        Self::CHOICES[self as usize].0
    }
}
