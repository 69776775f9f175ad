//! Optional times in requests, where a date alone will do. For `#[serde(deserialize_with)]`.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

use super::{DateTime, GivenTime, parse_time};

/// A date alone is midnight UTC.
pub(crate) fn time<'de, D: Deserializer<'de>>(source: D) -> Result<Option<DateTime>, D::Error> {
    read(source, parse_time)
}

/// A date alone is the start of that day, in the customer's zone.
pub(crate) fn start<'de, D: Deserializer<'de>>(source: D) -> Result<Option<GivenTime>, D::Error> {
    read(source, GivenTime::parse_start)
}

/// A date alone lasts through that day, in the customer's zone.
pub(crate) fn expiry<'de, D: Deserializer<'de>>(source: D) -> Result<Option<GivenTime>, D::Error> {
    read(source, GivenTime::parse_end)
}

/// For a field of an edit, which is `None` if it is left out and `Some(None)` if it is null.
pub(crate) fn changed<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    source: D,
) -> Result<Option<Option<T>>, D::Error> {
    Option::deserialize(source).map(Some)
}

/// As [`changed`], for a [`start`].
pub(crate) fn changed_start<'de, D: Deserializer<'de>>(
    source: D,
) -> Result<Option<Option<GivenTime>>, D::Error> {
    start(source).map(Some)
}

/// As [`changed`], for an [`expiry`].
pub(crate) fn changed_expiry<'de, D: Deserializer<'de>>(
    source: D,
) -> Result<Option<Option<GivenTime>>, D::Error> {
    expiry(source).map(Some)
}

/// Null and empty text are both nothing.
pub(crate) fn read<'de, D: Deserializer<'de>, T>(
    source: D,
    parse: impl FnOnce(&str) -> Result<T, String>,
) -> Result<Option<T>, D::Error> {
    let text = Option::<String>::deserialize(source)?.filter(|text| !text.is_empty());
    text.as_deref().map(parse).transpose().map_err(D::Error::custom)
}
