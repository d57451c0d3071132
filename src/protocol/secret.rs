//! Tokens and passwords. They come from a file or the environment, since flags show in `ps`.

use std::fmt;
use std::path::Path;

use subtle::ConstantTimeEq;
use tonic::codegen::http::{HeaderMap, HeaderValue, header};

use crate::input::{self, InputError};

pub(crate) const TOKEN_VARIABLE: &str = "SIMEVAL_TOKEN";
pub(crate) const CREDENTIALS_VARIABLE: &str = "SIMEVAL_CLUSTER_CREDENTIALS";
const MAX_TOKEN_BYTES: usize = 4096;

#[derive(Clone, Copy)]
pub(crate) enum SecretKind {
    Token,
    Credentials,
}

impl SecretKind {
    fn variable(self) -> &'static str {
        [TOKEN_VARIABLE, CREDENTIALS_VARIABLE][self as usize]
    }

    fn flag(self) -> &'static str {
        ["--token-file", "--cluster-credentials"][self as usize]
    }
}

/// Text that no message may quote.
#[derive(Clone)]
pub(crate) struct Secret {
    text: String,
    /// The file or the variable, which messages name in its place.
    source: String,
}

impl Secret {
    /// The file wins over the variable.
    pub fn find(kind: SecretKind, file: Option<&Path>) -> Result<Option<Self>, InputError> {
        let text = match (file, std::env::var_os(kind.variable())) {
            (Some(file), _) => return Self::read(kind, file).map(Some),
            (None, Some(text)) if !text.is_empty() => text.into_string().unwrap_or_default(),
            (None, _) => return Ok(None),
        };
        Self::new(&text, kind.variable().into()).map(Some)
    }

    pub fn read(kind: SecretKind, file: &Path) -> Result<Self, InputError> {
        // The name may be the secret itself, given by mistake.
        if !file.exists() {
            return Err(InputError::new(format!(
                "{} takes the name of a file, and there is no such file",
                kind.flag()
            )));
        }
        Self::new(&input::read_text(file)?, file.display().to_string())
    }

    fn new(text: &str, source: String) -> Result<Self, InputError> {
        let secret = Self { text: text.trim().into(), source };
        if secret.text.is_empty() { Err(secret.refuse("it holds no secret")) } else { Ok(secret) }
    }

    pub fn reveal(&self) -> &str {
        &self.text
    }

    pub fn refuse(&self, cause: &str) -> InputError {
        InputError::new(format!("{}: {cause}", self.source))
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the secret in {}", self.source)
    }
}

/// A bearer token, as the header that carries it.
#[derive(Clone, Debug)]
pub(crate) struct Token(HeaderValue);

impl Token {
    pub fn new(secret: Secret) -> Result<Self, InputError> {
        let text = secret.reveal();
        let is_plain = text.len() <= MAX_TOKEN_BYTES && text.bytes().all(|b| b.is_ascii_graphic());
        let header = HeaderValue::from_str(&format!("Bearer {text}")).ok().filter(|_| is_plain);
        let mut header = header.ok_or_else(|| {
            secret.refuse(&format!(
                "a token is one word of up to {MAX_TOKEN_BYTES} ASCII letters, digits and signs"
            ))
        })?;
        header.set_sensitive(true);
        Ok(Self(header))
    }

    pub fn add_to(&self, headers: &mut HeaderMap) {
        headers.insert(header::AUTHORIZATION, self.0.clone());
    }

    pub fn check(&self, headers: &HeaderMap) -> Result<(), &'static str> {
        fn token_in(header: &HeaderValue) -> Option<&[u8]> {
            let (scheme, token) = header.to_str().ok()?.split_once(' ')?;
            scheme.eq_ignore_ascii_case("bearer").then(|| token.trim().as_bytes())
        }
        match (headers.get(header::AUTHORIZATION).and_then(token_in), token_in(&self.0)) {
            (Some(sent), Some(ours)) if sent.ct_eq(ours).into() => Ok(()),
            (Some(_), _) => Err("the token is wrong"),
            (None, _) => Err("this server needs a bearer token"),
        }
    }
}
