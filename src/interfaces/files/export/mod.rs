//! Streams one kind of record out of the database, as it stood at one moment.

mod columns;
mod output;
pub(crate) mod reports;
mod selection;
mod writer;
mod xlsx;

use std::io::Write;
use std::pin::pin;

use futures_util::{Stream, TryStreamExt, stream};

pub(crate) use selection::Selection;
pub(crate) use writer::Format;

use self::columns::Exported;
use self::output::Output;
use self::selection::Filter;
use self::writer::Writer;
use crate::billing::invoices::{self, InvoiceView, settlements};
use crate::billing::ledger::{ReadScope, refresh};
use crate::billing::reports::entries;
use crate::billing::wallets::{self, grant_list};
use crate::billing::{customers, top_ups};
use crate::platform::db::{Connection, Db};
use crate::platform::events::feed::{self, Event};
use crate::types::error::{Context, Error, Result};

const EVENTS_PER_READ: i64 = 1000;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Kind {
    Customers,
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
    selection: &Selection,
    format: Format,
    out: impl Write + Send,
) -> Result<()> {
    let filter =
        Filter::new(&mut *db.connection().await?, selection, kind == Kind::Invoices).await?;
    let customer = filter.invoices.customer;
    if matches!(kind, Kind::Wallets | Kind::Grants | Kind::Ledger | Kind::Events) {
        refresh(db, customer.as_ref().map_or(ReadScope::Everyone, ReadScope::customer)).await?;
    }
    if kind == Kind::Events {
        feed::publish_if_able(db).await?;
    }
    let mut snapshot = db.snapshot().await?;
    let conn = snapshot.conn();
    let destination = Destination { filter: &filter, format, out: Output::new(out) };
    match kind {
        Kind::Customers => destination.write(customers::stream(conn, customer)).await,
        Kind::Wallets => destination.write(wallets::stream(conn, customer)).await,
        Kind::Grants => destination.write(grant_list::stream(conn, customer)).await,
        Kind::Invoices => destination.write(invoices::stream(conn, filter.invoices)).await,
        Kind::Settlements => destination.write(settlements::stream(conn, customer)).await,
        Kind::Ledger => destination.write(entries::stream(conn, customer)).await,
        Kind::Topups => destination.write(top_ups::feed::stream(conn, customer)).await,
        Kind::Events => destination.write(events(conn, selection.customer.as_deref())).await,
    }
}

/// Writes invoices that the caller has chosen, with the columns of their export.
pub(crate) async fn write_invoices(
    invoices: impl Stream<Item = Result<InvoiceView>>,
    format: Format,
    out: impl Write + Send,
) -> Result<()> {
    Destination { filter: &Filter::default(), format, out: Output::new(out) }.write(invoices).await
}

struct Destination<'a> {
    filter: &'a Filter,
    format: Format,
    out: Output<'a>,
}

impl Destination<'_> {
    async fn write<T: Exported>(mut self, rows: impl Stream<Item = Result<T>>) -> Result<()> {
        self.filter.require_fit::<T>()?;
        let mut rows = pin!(rows);
        let mut writer = Writer::new::<T>(self.format, &mut self.out);
        let mut written = writer.begin();
        while written.is_ok()
            && let Some(row) = rows.try_next().await?
        {
            if self.filter.keeps(&row) {
                written = writer.write(&row);
            }
        }
        let written = written.and_then(|()| writer.end());
        self.out.conclude(written.context("cannot write the export"))
    }
}

fn events(conn: &mut Connection, customer_id: Option<&str>) -> impl Stream<Item = Result<Event>> {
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
