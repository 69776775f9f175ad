//! What an export has to know about each kind of record.

use serde::Serialize;
use strum::VariantNames;
use utoipa::PartialSchema;

use crate::billing::customers::Customer;
use crate::billing::invoices::settlements::SettlementView;
use crate::billing::invoices::{InvoiceStatus, InvoiceView, SettlementType};
use crate::billing::ledger::{GrantStatus, Reason, WalletStatus};
use crate::billing::reports::entries::EntryView;
use crate::billing::top_ups::{Attempt, AttemptStatus};
use crate::billing::wallets::WalletView;
use crate::billing::wallets::grant_list::GrantView;
use crate::platform::events::feed::Event;
use crate::types::calendar::DateTime;
use crate::types::ids::InvoiceId;
use crate::types::money::{Currency, Value};

/// A column in major units, and where it finds its minor units and their currency.
pub(super) type MajorColumn<T> = (&'static str, fn(&T) -> Option<(Value, &Currency)>);

pub(super) trait Exported: Serialize + PartialSchema + 'static {
    /// They come after the record's own columns, which so keep their places.
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[];
    /// Fields that only other reads fill in.
    const NOT_EXPORTED: &'static [&'static str] = &[];
    /// Empty if the record has no status.
    const STATUSES: &'static [&'static str] = &[];
    const IS_MADE_BY_RUNS: bool = false;

    /// When it last changed. Nothing if `--since` is not applied to it here.
    fn changed_at(&self) -> Option<DateTime> {
        None
    }

    fn status(&self) -> String {
        String::new()
    }

    /// The invoice whose settlement made this record.
    fn settled_invoice(&self) -> Option<InvoiceId> {
        None
    }
}

impl Exported for Customer {
    fn changed_at(&self) -> Option<DateTime> {
        Some(self.updated_at)
    }
}

impl Exported for Event {
    fn changed_at(&self) -> Option<DateTime> {
        Some(self.created_at)
    }
}

impl Exported for WalletView {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("balance_major", |it| Some((it.balance_cents?, &it.currency))),
        ("consumed_amount_major", |it| Some((it.consumed_amount_cents?, &it.currency))),
    ];
    const NOT_EXPORTED: &'static [&'static str] = &["ongoing_balance", "ongoing_balance_cents"];
    const STATUSES: &'static [&'static str] = WalletStatus::VARIANTS;

    fn changed_at(&self) -> Option<DateTime> {
        Some(self.updated_at)
    }

    fn status(&self) -> String {
        self.status.to_string()
    }
}

impl Exported for GrantView {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("amount_major", |it| Some((it.amount, &it.currency))),
        ("amount_remaining_major", |it| Some((it.amount_remaining, &it.currency))),
        ("price_major", |it| Some((it.price_cents?.into(), it.price_currency.as_ref()?))),
        ("cost_remaining_major", |it| {
            Some((it.cost_remaining_cents?.into(), it.price_currency.as_ref()?))
        }),
    ];
    const STATUSES: &'static [&'static str] = GrantStatus::VARIANTS;

    fn changed_at(&self) -> Option<DateTime> {
        Some(self.updated_at)
    }

    fn status(&self) -> String {
        self.status.to_string()
    }
}

impl Exported for InvoiceView {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("total_major", |it| Some((it.total_cents.into(), &it.currency))),
        ("top_up_major", |it| Some((it.top_up_cents.into(), &it.currency))),
        ("prepaid_credit_amount_major", |it| {
            Some((it.prepaid_credit_amount_cents.into(), &it.currency))
        }),
        ("payment_major", |it| Some((it.payment_cents.into(), &it.currency))),
        ("credit_note_major", |it| Some((it.credit_note_cents.into(), &it.currency))),
        ("written_off_major", |it| Some((it.written_off_cents.into(), &it.currency))),
        ("amount_due_major", |it| Some((it.amount_due_cents.into(), &it.currency))),
        ("prepaid_bought_major", |it| Some((it.prepaid_bought_cents?, &it.currency))),
        ("prepaid_free_major", |it| Some((it.prepaid_free_cents?, &it.currency))),
    ];
    const STATUSES: &'static [&'static str] = InvoiceStatus::VARIANTS;
    const IS_MADE_BY_RUNS: bool = true;

    fn status(&self) -> String {
        self.status.to_string()
    }
}

impl Exported for SettlementView {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("amount_major", |it| Some((it.amount_cents.into(), &it.currency))),
        ("bought_major", |it| Some((it.bought_cents?, &it.currency))),
        ("free_major", |it| Some((it.free_cents?, &it.currency))),
    ];
    const IS_MADE_BY_RUNS: bool = true;

    fn changed_at(&self) -> Option<DateTime> {
        Some(self.created_at)
    }

    fn settled_invoice(&self) -> Option<InvoiceId> {
        let is_draw =
            self.settlement_type == SettlementType::WalletCredit && self.amount_cents.get() > 0;
        is_draw.then_some(self.invoice_id)
    }
}

impl Exported for EntryView {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("amount_major", |it| Some((it.amount, &it.currency))),
        ("balance_before_major", |it| Some((it.balance_before, &it.currency))),
        ("balance_after_major", |it| Some((it.balance_after, &it.currency))),
    ];
    const IS_MADE_BY_RUNS: bool = true;

    fn changed_at(&self) -> Option<DateTime> {
        Some(self.created_at)
    }

    fn settled_invoice(&self) -> Option<InvoiceId> {
        self.invoice_id.filter(|_| self.reason == Reason::InvoiceSettlement)
    }
}

impl Exported for Attempt {
    const MAJOR_COLUMNS: &'static [MajorColumn<Self>] = &[
        ("amount_major", |it| Some((it.amount, &it.currency))),
        ("charge_amount_major", |it| {
            Some((it.charge_amount_cents.into(), it.charge_currency.as_ref()?))
        }),
    ];
    const STATUSES: &'static [&'static str] = AttemptStatus::VARIANTS;

    fn changed_at(&self) -> Option<DateTime> {
        self.ended_at.or(Some(self.created_at))
    }

    fn status(&self) -> String {
        self.status.to_string()
    }
}
