//! Business time. It comes from the database, so all hosts agree, and a sandbox can fix it.

use serde::Serialize;

use super::{Connection, Db};
use crate::types::calendar::{self, DateTime};
use crate::types::error::{Refusal, Result};

#[derive(Debug, Serialize)]
pub(crate) struct Clock {
    pub now: DateTime,
    pub sandbox: bool,
    pub fixed: bool,
}

#[derive(Debug, thiserror::Error, strum::IntoStaticStr)]
#[strum(serialize_all = "SCREAMING_SNAKE_CASE")]
enum ClockError {
    #[error(
        "only a sandbox's clock can be set; \
         create one with `drawdown migrate --sandbox` on an empty database"
    )]
    NotASandbox,
    #[error(
        "the database holds data, so its clock only moves forward from {}",
        calendar::display(*.0)
    )]
    ClockMovesForward(DateTime),
    #[error("only an empty database can become a sandbox, and this one holds data")]
    DatabaseNotEmpty,
}

impl Refusal for ClockError {}

pub(crate) async fn now(conn: &mut Connection) -> Result<DateTime> {
    Ok(sqlx::query_scalar!(r#"SELECT business_now() AS "now!""#).fetch_one(conn).await?)
}

pub(crate) async fn read(conn: &mut Connection) -> Result<Clock> {
    let clock = sqlx::query_as!(
        Clock,
        r#"SELECT business_now() AS "now!", sandbox, fixed_at IS NOT NULL AS "fixed!" FROM clock"#
    );
    Ok(clock.fetch_one(conn).await?)
}

pub(crate) async fn set(db: &Db, time: DateTime) -> Result<Clock> {
    let mut tx = db.begin().await?;
    let has_data = lock_and_look_for_data(tx.conn()).await?;
    let clock = read(tx.conn()).await?;
    if !clock.sandbox {
        return Err(ClockError::NotASandbox.into());
    }
    if has_data && time < clock.now {
        return Err(ClockError::ClockMovesForward(clock.now).into());
    }
    sqlx::query!("UPDATE clock SET fixed_at = $1", time).execute(tx.conn()).await?;
    let clock = read(tx.conn()).await?;
    tx.commit().await?;
    Ok(clock)
}

pub(crate) async fn make_sandbox(db: &Db) -> Result<()> {
    let mut tx = db.begin().await?;
    if lock_and_look_for_data(tx.conn()).await? && !read(tx.conn()).await?.sandbox {
        return Err(ClockError::DatabaseNotEmpty.into());
    }
    sqlx::query!("UPDATE clock SET sandbox = true").execute(tx.conn()).await?;
    tx.commit().await
}

/// Every money row has a customer, so customers tell whether there is data.
async fn lock_and_look_for_data(conn: &mut Connection) -> Result<bool> {
    sqlx::query!("SELECT only_row FROM clock FOR UPDATE").fetch_one(&mut *conn).await?;
    Ok(sqlx::query_scalar!(r#"SELECT EXISTS (SELECT FROM customers) AS "found!""#)
        .fetch_one(conn)
        .await?)
}
