//! Limits on users' text, and enums that read and write as words.

use crate::types::error::{Error, Result};

/// Ids, codes, references and keys.
pub(crate) const MAX_NAME_CHARS: usize = 255;
/// Notes and descriptions.
pub(crate) const MAX_NOTE_CHARS: usize = 2000;

/// Checks a single line of text that names something.
pub(crate) fn check_name<'a>(
    field: &'static str,
    text: impl Into<Option<&'a String>>,
) -> Result<()> {
    text.into().map_or(Ok(()), |text| check_given_name(field, text))
}

/// As [`check_name`], for text that cannot be left out.
pub(crate) fn check_given_name(field: &'static str, text: &str) -> Result<()> {
    check(field, text, MAX_NAME_CHARS, char::is_control)
}

/// Checks free text, which may span lines.
pub(crate) fn check_note<'a>(
    field: &'static str,
    text: impl Into<Option<&'a String>>,
) -> Result<()> {
    let forbidden = |c: char| c.is_control() && !c.is_ascii_whitespace();
    text.into().map_or(Ok(()), |text| check(field, text, MAX_NOTE_CHARS, forbidden))
}

fn check(
    field: &'static str,
    text: &str,
    max_chars: usize,
    forbidden: impl Fn(char) -> bool,
) -> Result<()> {
    let problem = if text.trim_start().is_empty() {
        "must not be empty".into()
    } else if text.len() > max_chars && text.chars().nth(max_chars).is_some() {
        format!("must be at most {max_chars} characters")
    } else if text.chars().any(forbidden) {
        "must not contain control characters".into()
    } else {
        return Ok(());
    };
    Err(Error::Invalid { field: field.into(), problem })
}

/// Declares an enum whose variants are the same words in Postgres, in JSON and on a command line.
/// The case is a bare token because utoipa does not see through a `literal`, and would ignore it.
macro_rules! word_enum {
    ($(#[$meta:meta])* $vis:vis enum $name:ident as $sql_type:literal, $case:tt { $($body:tt)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[derive(serde::Serialize, serde::Deserialize, utoipa::ToSchema, sqlx::Type)]
        #[derive(strum::Display, strum::EnumString, strum::VariantNames)]
        #[serde(rename_all = $case)]
        #[sqlx(type_name = $sql_type, rename_all = $case)]
        #[strum(serialize_all = $case, ascii_case_insensitive)]
        $(#[$meta])*
        $vis enum $name { $($body)* }
    };
}
pub(crate) use word_enum;

/// Stores and serializes a type as the text of its `Display`, and reads it back with `FromStr`.
macro_rules! as_text {
    ($name:ty) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
                String::deserialize(source)?.parse().map_err(serde::de::Error::custom)
            }
        }

        impl sqlx::Type<sqlx::Postgres> for $name {
            fn type_info() -> sqlx::postgres::PgTypeInfo {
                <str as sqlx::Type<sqlx::Postgres>>::type_info()
            }
        }

        impl sqlx::postgres::PgHasArrayType for $name {
            fn array_type_info() -> sqlx::postgres::PgTypeInfo {
                <String as sqlx::postgres::PgHasArrayType>::array_type_info()
            }
        }

        impl sqlx::Encode<'_, sqlx::Postgres> for $name {
            fn encode_by_ref(
                &self,
                buffer: &mut sqlx::postgres::PgArgumentBuffer,
            ) -> Result<sqlx::encode::IsNull, sqlx::error::BoxDynError> {
                std::io::Write::write_fmt(&mut **buffer, format_args!("{self}"))?;
                Ok(sqlx::encode::IsNull::No)
            }
        }
    };
}
pub(crate) use as_text;

/// Makes a message from anywhere fit to store: Postgres refuses a NUL, and length is limited.
pub(crate) fn storable(message: impl std::fmt::Display) -> String {
    message.to_string().replace('\0', "\u{fffd}").chars().take(MAX_NOTE_CHARS).collect()
}
