//! Streams one kind of record out of the database, as it stood at one moment.

mod writer;

use std::io::{self, Write};
use std::pin::pin;

use futures_util::{Stream, TryStreamExt, stream};
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::PartialSchema;

pub(crate) use writer::Format;

use self::writer::Writer;
use crate::billing::ledger::{ReadScope, refresh};
use crate::billing::{customers, invoices, top_ups, wallets};
use crate::platform::db::Db;
use crate::platform::events::feed::{self, Event};
use crate::types::error::{Context, Error, Result};

const EVENTS_PER_READ: i64 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Kind {
    Wallets,
    Grants,
    Invoices,
    Settlements,
    Ledger,
    Topups,
    Events,
}

pub(crate) async fn export(
    db: &Db,
    kind: Kind,
    customer_id: Option<&str>,
    format: Format,
    out: impl Write,
) -> Result<()> {
    let customer = match customer_id {
        Some(id) => Some(customers::find(&mut *db.connection().await?, id).await?.key),
        None => None,
    };
    if matches!(kind, Kind::Wallets | Kind::Grants | Kind::Ledger | Kind::Events) {
        refresh(db, customer.as_ref().map_or(ReadScope::Everyone, ReadScope::customer)).await?;
    }
    if kind == Kind::Events {
        feed::publish(db).await?;
    }
    let mut snapshot = db.snapshot().await?;
    let conn = snapshot.conn();
    match kind {
        Kind::Wallets => write(wallets::stream(conn, customer), format, out).await,
        Kind::Grants => write(wallets::grant_list::stream(conn, customer), format, out).await,
        Kind::Invoices => {
            write(
                invoices::stream(
                    conn,
                    invoices::InvoiceSelection { customer, ..Default::default() },
                ),
                format,
                out,
            )
            .await
        }
        Kind::Settlements => {
            write(invoices::settlements::stream(conn, customer), format, out).await
        }
        Kind::Ledger => {
            write(crate::billing::reports::entries::stream(conn, customer), format, out).await
        }
        Kind::Topups => write(top_ups::feed::stream(conn, customer), format, out).await,
        Kind::Events => write(events(conn, customer_id), format, out).await,
    }
}

async fn write<T: Serialize + PartialSchema>(
    rows: impl Stream<Item = Result<T>>,
    format: Format,
    out: impl Write,
) -> Result<()> {
    let (mut rows, mut writer) = (pin!(rows), Writer::new::<T>(format, out));
    let mut written = writer.begin();
    while written.is_ok()
        && let Some(row) = rows.try_next().await?
    {
        written = writer.write(&row);
    }
    match written.and_then(|()| writer.end()) {
        // The reader, such as `head`, has all that it wants.
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write the export"),
    }
}

fn events(conn: &mut PgConnection, customer_id: Option<&str>) -> impl Stream<Item = Result<Event>> {
    let pages = stream::try_unfold((conn, 0), move |(conn, position)| async move {
        let page = feed::after(conn, position, EVENTS_PER_READ).await?;
        let Some(last) = page.last().map(|event| event.position) else {
            return Ok::<_, Error>(None);
        };
        let wanted = move |event: &Event| {
            customer_id.is_none() || event.customer_id.as_deref() == customer_id
        };
        Ok(Some((stream::iter(page.into_iter().filter(wanted).map(Ok)), (conn, last))))
    });
    pages.try_flatten()
}
