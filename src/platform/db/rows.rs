//! The one way to write a set of rows. A [`row!`] struct names each column beside its value.
//!
//! [`super::CopyRows`] inserts such rows as they are. [`Unnest`] hands them to any other statement.

use sqlx::encode::IsNull;
use sqlx::error::BoxDynError;
use sqlx::postgres::{PgArgumentBuffer, PgArguments, PgQueryResult};
use sqlx::{Arguments, AssertSqlSafe, Encode, Postgres, Type};

use super::Connection;
use crate::types::error::Result;

pub(crate) trait Row {
    const COLUMNS: &'static [&'static str];

    fn each_value(&self, visit: impl FnMut(&dyn Field<'_>));
}

/// Any value that Postgres can take.
pub(crate) trait Field<'q> {
    fn write(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError>;
}

impl<'q, T: Encode<'q, Postgres>> Field<'q> for T {
    fn write(&self, buffer: &mut PgArgumentBuffer) -> Result<IsNull, BoxDynError> {
        self.encode_by_ref(buffer)
    }
}

/// A row whose columns can each be sent as an array.
pub(crate) trait ArrayRow: Row + Sized {
    fn bind_columns(rows: &[Self], arguments: &mut PgArguments) -> Result<(), BoxDynError>;
}

/// Defines a struct whose fields are the columns of the same names.
macro_rules! row {
    ($(#[$meta:meta])* struct $name:ident $(<$life:lifetime>)? {
        $($(#[$column_meta:meta])* $column:ident: $type:ty,)+
    }) => {
        $(#[$meta])*
        struct $name $(<$life>)? {
            $($(#[$column_meta])* $column: $type,)+
        }

        impl $(<$life>)? $crate::platform::db::Row for $name $(<$life>)? {
            const COLUMNS: &'static [&'static str] = &[$(stringify!($column)),+];

            fn each_value(&self, mut visit: impl FnMut(&dyn $crate::platform::db::Field<'_>)) {
                $(visit(&self.$column);)+
            }
        }

        // The `for` defers these bounds, so a row with a column that is itself an array compiles.
        impl $(<$life>)? $crate::platform::db::ArrayRow for $name $(<$life>)?
        where
            $(for<'any> $type: sqlx::postgres::PgHasArrayType,)+
        {
            fn bind_columns(
                rows: &[Self],
                arguments: &mut sqlx::postgres::PgArguments,
            ) -> std::result::Result<(), sqlx::error::BoxDynError> {
                $(
                    let values: Vec<&$type> = rows.iter().map(|row| &row.$column).collect();
                    sqlx::Arguments::add(arguments, values)?;
                )+
                Ok(())
            }
        }
    };
}
pub(crate) use row;

/// The columns as SQL. A Rust keyword such as `r#type` loses its prefix.
pub(super) fn column_list(columns: &[&str]) -> String {
    let quoted = columns.iter().map(|name| format!("\"{}\"", name.trim_start_matches("r#")));
    quoted.collect::<Vec<_>>().join(", ")
}

/// A statement over a set of rows. In its text, `{rows}` stands for the set, as a table named `n`,
/// and `{columns}` for the list of the set's columns.
pub(crate) struct Unnest {
    sql: &'static str,
    arguments: Result<PgArguments, BoxDynError>,
}

impl Unnest {
    pub(crate) fn new(sql: &'static str) -> Self {
        Self { sql, arguments: Ok(PgArguments::default()) }
    }

    /// Gives the next of `$1`, `$2` and so on, for a value that all rows share.
    pub(crate) fn bind<'q>(self, value: impl Encode<'q, Postgres> + Type<Postgres>) -> Self {
        self.add(|arguments| arguments.add(value))
    }

    fn add(self, add: impl FnOnce(&mut PgArguments) -> Result<(), BoxDynError>) -> Self {
        let arguments = self.arguments.and_then(|mut all| add(&mut all).map(|()| all));
        Self { arguments, ..self }
    }

    /// An empty set costs no round trip.
    pub(crate) fn execute<'c, R: ArrayRow>(
        self,
        conn: &'c mut Connection,
        rows: &[R],
    ) -> impl Future<Output = Result<PgQueryResult>> + use<'c, R> {
        let statement = (!rows.is_empty()).then(|| self.add(|all| R::bind_columns(rows, all)));
        run(conn, statement, R::COLUMNS)
    }
}

async fn run(
    conn: &mut Connection,
    statement: Option<Unnest>,
    columns: &'static [&'static str],
) -> Result<PgQueryResult> {
    let Some(Unnest { sql, arguments }) = statement else { return Ok(PgQueryResult::default()) };
    let arguments = arguments.map_err(sqlx::Error::Encode)?;
    // In a FROM clause, `unnest` would first copy each value into a table of its own.
    let places = arguments.len() - columns.len() + 1..=arguments.len();
    let arrays = Vec::from_iter(places.map(|place| format!("unnest(${place})")));
    let sql = sql
        .replace("{rows}", &format!("(SELECT {}) AS n ({{columns}})", arrays.join(", ")))
        .replace("{columns}", &column_list(columns));
    Ok(sqlx::query_with(AssertSqlSafe(sql), arguments).execute(conn).await?)
}
