//! Brings books up to date ahead of a read, so that a read finds what a write would.

use futures_util::future::BoxFuture;

use super::Books;
use super::due::{self, DueWork};
use crate::billing::batch_runner::KeyRange;
use crate::billing::customers;
use crate::platform::db::Db;
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, GrantId, HoldId, WalletId};

/// Whose books a read is about.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ReadScope<'a> {
    Everyone,
    Customers(&'a [CustomerKey]),
    Wallet(WalletId),
    Grant(GrantId),
    Hold(HoldId),
}

impl<'a> ReadScope<'a> {
    pub(crate) fn customer(key: &'a CustomerKey) -> Self {
        Self::Customers(std::slice::from_ref(key))
    }
}

/// Call this before taking the read's snapshot. When nothing is due, it locks and writes nothing.
pub(crate) fn refresh<'a>(db: &'a Db, scope: ReadScope<'a>) -> BoxFuture<'a, Result<()>> {
    Box::pin(async move {
        match refresh_scope(db, scope).await {
            Err(error) if error.is_write_forbidden() => {
                tracing::warn!(%error, "cannot write, so credit that has just come due is not shown");
                Ok(())
            }
            outcome => outcome,
        }
    })
}

async fn refresh_scope(db: &Db, scope: ReadScope<'_>) -> Result<()> {
    let (wallet, grant, hold) = match scope {
        ReadScope::Everyone => return refresh_everyone(db).await,
        ReadScope::Customers(keys) => return refresh_customers(db, keys).await,
        ReadScope::Wallet(id) => (Some(id), None, None),
        ReadScope::Grant(id) => (None, Some(id), None),
        ReadScope::Hold(id) => (None, None, Some(id)),
    };
    let owners = sqlx::query_scalar!(
        r#"SELECT customer_key AS "key!: CustomerKey" FROM wallets WHERE id = $1
           UNION ALL SELECT customer_key FROM grants WHERE id = $2
           UNION ALL SELECT customer_key FROM holds WHERE id = $3"#,
        wallet as _,
        grant as _,
        hold as _,
    );
    refresh_customers(db, &owners.fetch_all(db.pool()).await?).await
}

async fn refresh_customers(db: &Db, keys: &[CustomerKey]) -> Result<()> {
    let behind = due::among(db.keyed_lookup().await?.conn(), keys).await?;
    catch_up(db, &behind).await
}

async fn refresh_everyone(db: &Db) -> Result<()> {
    let mut range = KeyRange::of(None);
    loop {
        let behind = due::in_range(db.lookup().await?.conn(), DueWork::Any, range).await?;
        let Some(&last) = behind.last() else { return Ok(()) };
        catch_up(db, &behind).await?;
        range.after = last.into();
    }
}

async fn catch_up(db: &Db, keys: &[CustomerKey]) -> Result<()> {
    let mut groups: Vec<_> = keys.chunks(db.settings().wallets.batch_size as usize).collect();
    while let Some(group) = groups.pop() {
        let transaction = || async {
            let mut tx = db.begin_batch().await?;
            let locked = customers::lock(&mut tx, group).await?;
            Books::open(&mut tx, locked).await?.save(&mut tx).await?;
            tx.commit().await
        };
        match db.retry_contention(transaction).await {
            // Damaged books must stay readable, since reading them is how they get mended.
            Err(error) if is_damage(&error) && group.len() == 1 => {
                tracing::warn!(%error, "a customer's books cannot be brought up to date");
            }
            Err(error) if is_damage(&error) => groups.extend(group.chunks(group.len().div_ceil(2))),
            outcome => outcome?,
        }
    }
    Ok(())
}

/// Class 23 is a broken constraint.
fn is_damage(error: &Error) -> bool {
    matches!(error, Error::Damaged(_))
        || error.sql_state().is_some_and(|state| state.starts_with("23"))
}
