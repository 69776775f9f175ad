//! The error that every operation returns, sorted by what its caller should do about it.

use std::borrow::Cow;
use std::fmt::Display;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

type Source = Box<dyn std::error::Error + Send + Sync>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// A field of the request is wrong, whatever the database holds.
    #[error("{field}: {problem}")]
    Invalid { field: Cow<'static, str>, problem: String },
    #[error("there is no {what} {name:?}")]
    NotFound { what: &'static str, name: String },
    /// A sound request that breaks a rule. `code` is stable, for programs to match on.
    #[error("{message}")]
    Refused { code: &'static str, message: String },
    #[error("{what} {key:?} was already used with other content")]
    KeyReused { what: &'static str, key: String },
    /// Another transaction stored the same key first; a second try will find it.
    #[error("another process was storing the same {0} at the same time")]
    Raced(&'static str),
    /// Stored data breaks an invariant, so nothing may be built on it.
    #[error("damaged data: {0}; run `drawdown verify`")]
    Damaged(String),
    #[error("{}", describe_database_error(.0))]
    Database(#[from] sqlx::Error),
    /// Something around us failed: a file, a process, a setting, a remote service.
    #[error("{0}")]
    Failed(String),
    /// The same, when another error says why.
    #[error("{doing}: {}", describe_causes(&**source))]
    Caused { doing: String, source: Source },
    /// The same, as a type of its own that a caller may downcast to.
    #[error(transparent)]
    Other(Source),
}

impl Error {
    pub(crate) fn invalid(field: impl Into<Cow<'static, str>>, problem: impl Display) -> Self {
        Self::Invalid { field: field.into(), problem: problem.to_string() }
    }

    pub(crate) fn not_found(what: &'static str, name: impl Display) -> Self {
        Self::NotFound { what, name: name.to_string() }
    }

    /// The request itself was turned down; sending it again would change nothing.
    pub(crate) fn is_refusal(&self) -> bool {
        !matches!(
            self,
            Self::Raced(_)
                | Self::Damaged(_)
                | Self::Database(_)
                | Self::Failed(_)
                | Self::Caused { .. }
                | Self::Other(_)
        )
    }

    /// The transaction lost a wait for a lock and was rolled back, so it can safely run again.
    pub(crate) fn is_contention(&self) -> bool {
        matches!(self, Self::Raced(_))
            || self.sql_state().is_some_and(|state| matches!(&*state, "40001" | "40P01" | "55P03"))
    }

    /// The database is unreachable, or cannot serve anyone just now.
    pub(crate) fn is_outage(&self) -> bool {
        use sqlx::Error::{Io, PoolClosed, PoolTimedOut, Protocol, Tls, WorkerCrashed};
        const CLASSES: [&str; 7] = ["08", "53", "57", "58", "25P03", "25006", "55000"];
        matches!(
            self,
            Self::Database(
                Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed | WorkerCrashed
            )
        ) || self.sql_state().is_some_and(|state| CLASSES.iter().any(|c| state.starts_with(c)))
    }

    /// The fault lies in the moment, not in the data or the request.
    pub(crate) fn is_transient(&self) -> bool {
        self.is_contention() || self.is_outage()
    }

    /// The database would fail anyone's work in this way: a privilege or a table is missing, a
    /// feature is not supported, or the server itself is broken.
    pub(crate) fn is_database_fault(&self) -> bool {
        const CLASSES: [&str; 8] = ["0A", "26", "28", "3D", "3F", "42", "F0", "XX"];
        self.sql_state().is_some_and(|state| CLASSES.iter().any(|class| state.starts_with(class)))
    }

    /// Whether the cause could lie in the data of the customer whose work failed.
    pub(crate) fn may_be_customers(&self) -> bool {
        !self.is_transient() && !self.is_database_fault()
    }

    /// The server is a standby or is read-only, or the role may only read.
    pub(crate) fn is_write_forbidden(&self) -> bool {
        self.sql_state().is_some_and(|state| matches!(&*state, "25006" | "42501"))
    }

    pub(crate) fn is_unique_violation(&self) -> bool {
        self.sql_state().is_some_and(|state| state == "23505")
    }

    pub(crate) fn sql_state(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Database(sqlx::Error::Database(error)) => error.code(),
            _ => None,
        }
    }
}

/// An error and each of its causes. Many errors quote their own cause, which is then said once.
fn describe_causes(error: &(dyn std::error::Error + 'static)) -> String {
    let mut text = error.to_string();
    // One of our own errors has already worded its causes.
    let first = error.source().filter(|_| !error.is::<Error>());
    let causes = std::iter::successors(first, |cause| cause.source());
    for cause in causes.map(ToString::to_string) {
        if !text.contains(&cause) {
            text = format!("{text}: {cause}");
        }
    }
    text
}

fn describe_database_error(error: &sqlx::Error) -> String {
    match error {
        sqlx::Error::Database(error) => format!("database: {}", error.message()),
        sqlx::Error::PoolTimedOut => "database: no connection could be had in time".into(),
        sqlx::Error::Io(error) => format!("database: {error}"),
        other => format!("database: {other}"),
    }
}

/// A module's enum of broken rules. Each variant's name is its stable code.
pub(crate) trait Refusal: std::error::Error + Into<&'static str> {}

impl<R: Refusal> From<R> for Error {
    fn from(refusal: R) -> Self {
        let message = refusal.to_string();
        Self::Refused { code: refusal.into(), message }
    }
}

/// Gives a foreign error its place in ours.
pub(crate) trait Context<T> {
    /// Says what was being done when the surroundings failed.
    fn context(self, doing: impl Display) -> Result<T>;
    /// Blames a field of the request.
    fn field(self, field: &'static str) -> Result<T>;
}

impl<T, E: Into<Source>> Context<T> for Result<T, E> {
    fn context(self, doing: impl Display) -> Result<T> {
        self.map_err(|error| Error::Caused { doing: doing.to_string(), source: error.into() })
    }

    fn field(self, field: &'static str) -> Result<T> {
        self.map_err(|error| Error::invalid(field, error.into()))
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error as _;
    use std::io;

    use super::*;

    #[derive(Debug, thiserror::Error)]
    #[error("the archive is unreadable")]
    struct Unreadable(#[source] io::Error);

    #[test]
    fn context_keeps_the_cause_and_says_each_link_once() {
        let failed: Result<(), _> = Err(Unreadable(io::Error::other("the disk is full")));
        let inner = failed.context("cannot unpack").unwrap_err();
        assert!(inner.source().unwrap().is::<Unreadable>());
        assert_eq!(
            Err::<(), _>(inner).context("cannot start").unwrap_err().to_string(),
            "cannot start: cannot unpack: the archive is unreadable: the disk is full"
        );
    }
}
