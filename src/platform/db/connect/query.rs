//! A query without its type, so that the code which runs one is compiled once.

use futures_util::future::{BoxFuture, ready};
use futures_util::stream::BoxStream;
use futures_util::{FutureExt, TryStreamExt};
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgArguments, PgQueryResult, PgRow, PgStatement};
use sqlx::{Either, Execute, Postgres, SqlStr};

pub(super) type Answers<'a> = BoxStream<'a, sqlx::Result<Either<PgQueryResult, PgRow>>>;

pub(super) struct Query {
    sql: SqlStr,
    arguments: Result<Option<PgArguments>, BoxDynError>,
    /// Whether it stays prepared in the session.
    pub is_persistent: bool,
}

impl Query {
    pub(super) fn of<'q>(mut query: impl Execute<'q, Postgres>) -> Self {
        let (arguments, is_persistent) = (query.take_arguments(), query.persistent());
        Self { sql: query.sql(), arguments, is_persistent }
    }
}

impl Execute<'_, Postgres> for Query {
    fn sql(self) -> SqlStr {
        self.sql
    }

    fn statement(&self) -> Option<&PgStatement> {
        None
    }

    fn take_arguments(&mut self) -> Result<Option<PgArguments>, BoxDynError> {
        std::mem::replace(&mut self.arguments, Ok(None))
    }

    fn persistent(&self) -> bool {
        self.is_persistent
    }
}

/// It reads to the end, since a statement can fail, or its commit can, after its first row.
pub(super) fn first_row(answers: Answers<'_>) -> BoxFuture<'_, sqlx::Result<Option<PgRow>>> {
    answers.try_fold(None, |first: Option<_>, answer| ready(Ok(first.or(answer.right())))).boxed()
}
