//! Values that are written the same way in a flag and in `simeval.toml`.

use std::fmt::Display;
use std::net::IpAddr;
use std::str::FromStr;
use std::time::Duration;

use ipnet::IpNet;
use serde::Deserialize;
use serde::de::{Deserializer, Error};

use super::Address;
use crate::cluster::BrokerUrl;
use crate::external::RemoteUrl;
use crate::model::parse_duration;
use crate::protocol::ReplyForm;

macro_rules! deserialize_as_text {
    ($($type:ty),*) => {
        $(impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Text::deserialize(deserializer).map(|text| text.0)
            }
        })*
    };
}

deserialize_as_text!(Address, BrokerUrl, Networks, Penalty, RemoteUrl, Reply, Size, Span);

/// A value that is parsed as its flag is, whether the file has it as a string, number or array.
#[derive(Clone)]
pub(crate) struct Text<T>(pub T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        fn plain(value: &toml::Value) -> String {
            match value {
                toml::Value::String(text) => text.clone(),
                toml::Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
                other => other.to_string(),
            }
        }
        plain(&toml::Value::deserialize(deserializer)?).parse().map(Self).map_err(Error::custom)
    }
}

/// An array, whose brackets may be left out around a single item.
pub(crate) struct OneOrMany<T>(pub Vec<T>);

impl<T> Default for OneOrMany<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for OneOrMany<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let items = match toml::Value::deserialize(deserializer)? {
            items @ toml::Value::Array(_) => items,
            one => vec![one].into(),
        };
        items.try_into().map(Self).map_err(|error: toml::de::Error| Error::custom(error.message()))
    }
}

/// A command is a list of words, because no shell splits it.
pub(super) fn words<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    let words = Vec::<Text<String>>::deserialize(deserializer);
    let words = words.map_err(|_| {
        Error::custom(r#"expected a list of words, such as ["python3", "model.py"]"#)
    })?;
    Ok(words.into_iter().map(|word| word.0).collect())
}

/// A number of bytes, such as `64MiB`.
#[derive(Clone, Copy)]
pub(crate) struct Size(pub u64);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let bytes = text.parse::<bytesize::ByteSize>().ok().map(|size| size.as_u64());
        bytes
            .filter(|&bytes| bytes <= 1 << 40)
            .map(Self)
            .ok_or("expected a size such as 64MiB, up to 1TiB")
    }
}

/// A duration such as `30s` or `5m`. A bare number is in seconds.
#[derive(Clone, Copy)]
pub(crate) struct Span(pub Duration);

impl FromStr for Span {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        parse_duration(text).map(Self).ok_or("expected a duration such as 30s or 5m")
    }
}

/// One number, or one per objective.
#[derive(Clone)]
pub(crate) struct Penalty(pub Vec<f64>);

impl FromStr for Penalty {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let finite = |part: &str| part.trim().parse().ok().filter(|x: &f64| x.is_finite());
        let values: Option<_> = text.split(',').map(finite).collect();
        values.map(Self).ok_or("expected a finite number, or one per objective with commas between")
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Reply(pub ReplyForm);

impl FromStr for Reply {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "dual" => Ok(Self(ReplyForm::Dual)),
            "legacy" => Ok(Self(ReplyForm::Legacy)),
            "modern" => Ok(Self(ReplyForm::Modern)),
            _ => Err("expected dual, legacy or modern"),
        }
    }
}

/// Addresses and networks, with commas between.
#[derive(Clone)]
pub(crate) struct Networks(pub Vec<IpNet>);

impl FromStr for Networks {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let network = |text: &str| {
            text.parse().or_else(|_| text.parse().map(|ip: IpAddr| ip.to_canonical().into())).ok()
        };
        let networks = text.split(',').map(str::trim).map(network).collect::<Option<_>>();
        networks
            .map(Self)
            .ok_or("expected addresses or networks, such as 192.0.2.7 or 192.0.2.0/24")
    }
}
