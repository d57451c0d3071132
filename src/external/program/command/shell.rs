//! Recognizes the arguments that a shell or an interpreter would run as code.

const SHELLS: [&str; 9] = ["sh", "bash", "dash", "ash", "zsh", "ksh", "fish", "csh", "tcsh"];

pub(super) const REFUSAL: &str = "a shell would run this placeholder's value as code; pass it after the \
    script, as in sh -c 'simulate \"$1\"' sh {x}";

/// Whether the word is a script, as in `sh -c SCRIPT` or `python -c SCRIPT`.
pub(super) fn is_code(words: &[String], position: usize) -> bool {
    let follows_flag = words[..position]
        .last()
        .is_some_and(|flag| ["-c", "-e", "-E", "--eval"].contains(&&**flag));
    (follows_flag && words[position].contains([' ', '(']))
        || script_position(words) == Some(position)
}

/// The position of `SCRIPT` in `… sh -c SCRIPT …`.
pub(super) fn script_position(words: &[String]) -> Option<usize> {
    let is_shell =
        |word: &String| word.rsplit('/').next().is_some_and(|name| SHELLS.contains(&name));
    let takes_script =
        |word: &String| word.starts_with('-') && !word.starts_with("--") && word.contains('c');
    let mut words = words.iter().enumerate();
    words.find(|(_, word)| is_shell(word))?;
    let mut words = words.skip_while(|(_, word)| !takes_script(word));
    while let Some((position, word)) = words.next() {
        if !word.starts_with(['-', '+']) {
            return Some(position);
        } else if word.ends_with(['o', 'O']) {
            // As in `-o pipefail`.
            words.next();
        }
    }
    None
}
