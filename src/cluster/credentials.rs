//! The credentials that a NATS broker accepts.

use std::fmt;

use async_nats::ConnectOptions;

use crate::input::InputError;
use crate::protocol::secret::Secret;

const SEED_LENGTH: usize = 58;

#[derive(Clone)]
pub(crate) enum Credentials {
    Token(String),
    Password(String, String),
    Seed(String),
    /// A `.creds` file, with a user's JWT and seed.
    Signed(String),
}

impl Credentials {
    /// Recognizes the kind of credentials from their text.
    pub fn new(secret: &Secret) -> Result<Self, InputError> {
        let text = secret.reveal();
        let is_base32 = |byte| matches!(byte, b'A'..=b'Z' | b'2'..=b'7');
        if text.contains("-----BEGIN NATS") {
            let text = format!("{text}\n");
            ConnectOptions::with_credentials(&text)
                .map_err(|_| secret.refuse("it lacks a valid user JWT or seed"))?;
            Ok(Self::Signed(text))
        } else if text.contains('\n') {
            Err(secret.refuse(
                "expected a .creds file, or one line: a token, USER:PASSWORD or an NKey seed",
            ))
        } else if text.len() == SEED_LENGTH && text.starts_with("SU") && text.bytes().all(is_base32)
        {
            Ok(Self::Seed(text.into()))
        } else if let Some((user, password)) = text.split_once(':') {
            Ok(Self::Password(user.into(), password.into()))
        } else {
            Ok(Self::Token(text.into()))
        }
    }
}

impl fmt::Debug for Credentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("credentials")
    }
}
