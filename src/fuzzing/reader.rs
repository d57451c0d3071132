use std::error::Error;

/// An error means that the reader refused its input, which is fine. Only a panic is a finding.
pub type ReadResult = Result<(), Box<dyn Error>>;

pub(super) type Seeds = Vec<Vec<u8>>;

/// One reader, or several that work on the same bytes.
pub struct Reader {
    /// The name that selects it in `fuzz/run`.
    pub name: &'static str,
    /// Reads the bytes, and uses what it has read as the program would.
    pub read: fn(&[u8]) -> ReadResult,
    /// Inputs that it accepts.
    pub seeds: fn() -> Seeds,
}

/// Splits off the first byte, which selects one of several forms of input.
pub(super) fn choice_and_rest(bytes: &[u8]) -> Result<(usize, &[u8]), &'static str> {
    bytes.split_first().map(|(&choice, rest)| (choice.into(), rest)).ok_or("it is empty")
}

pub(super) fn with_choice(choice: u8, rest: impl AsRef<[u8]>) -> Vec<u8> {
    [&[choice], rest.as_ref()].concat()
}
