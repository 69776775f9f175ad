//! Lets jobs know that debits are being served, in whichever process.
//!
//! A debit waits for any batch that has locked its customer. Large batches are the fastest, so jobs
//! use small ones only while there are debits to hold up.

use std::sync::atomic::{AtomicI64, Ordering};

use chrono::Utc;

use crate::platform::db::Db;
use crate::types::error::Result;

/// A batch that gives way is this many times smaller.
pub(super) const PARTS: u32 = 16;

/// How long jobs go on giving way after the last debit.
const QUIET_SECONDS: i64 = 3;

/// Call it for each debit. It returns at once, and tells the database at most once a second.
pub(crate) fn ask_to_give_way(db: &Db) {
    static LAST_ASKED: AtomicI64 = AtomicI64::new(0);
    let second = Utc::now().timestamp();
    if LAST_ASKED.swap(second, Ordering::Relaxed) == second {
        return;
    }
    let db = db.clone();
    tokio::spawn(async move {
        let ask =
            sqlx::query!("SELECT setval('last_debit_second', extract(epoch FROM now())::bigint)");
        if let Err(error) = ask.fetch_one(db.pool()).await {
            tracing::debug!(%error, "cannot ask jobs to give way");
        }
    });
}

pub(super) async fn is_asked(db: &Db) -> Result<bool> {
    if !db.settings().settlement.give_way {
        return Ok(false);
    }
    // It is only a hint, so a role that may not read it goes without.
    let asked = sqlx::query_scalar!(
        r#"SELECT coalesce(CASE WHEN has_sequence_privilege('last_debit_second', 'USAGE, SELECT')
               THEN pg_sequence_last_value('last_debit_second') + $1 > extract(epoch FROM now())
           END, false) AS "asked!""#,
        QUIET_SECONDS,
    );
    Ok(asked.fetch_one(db.pool()).await?)
}
