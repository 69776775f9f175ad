//! Events, written in the transaction of their cause and read as one ordered feed.

mod event;
pub(crate) mod feed;
mod invoice_data;
mod outbox;

pub(crate) use outbox::Outbox;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, strum::VariantNames)]
pub(crate) enum EventType {
    #[strum(serialize = "invoice.finalized")]
    InvoiceFinalized,
    #[strum(serialize = "invoice.paid")]
    InvoicePaid,
    #[strum(serialize = "invoice.voided")]
    InvoiceVoided,
    #[strum(serialize = "invoice.credit_applied")]
    InvoiceCreditApplied,
    #[strum(serialize = "invoice.credit_returned")]
    InvoiceCreditReturned,
    #[strum(serialize = "invoice.credited")]
    InvoiceCredited,
    #[strum(serialize = "invoice.overpaid")]
    InvoiceOverpaid,
    #[strum(serialize = "invoice.payment_reversed")]
    InvoicePaymentReversed,
    #[strum(serialize = "invoice.written_off")]
    InvoiceWrittenOff,
    #[strum(serialize = "invoice.purchase_cancelled")]
    InvoicePurchaseCancelled,
    #[strum(serialize = "wallet.created")]
    WalletCreated,
    #[strum(serialize = "wallet.updated")]
    WalletUpdated,
    #[strum(serialize = "wallet.frozen")]
    WalletFrozen,
    #[strum(serialize = "wallet.unfrozen")]
    WalletUnfrozen,
    #[strum(serialize = "wallet.terminated")]
    WalletTerminated,
    #[strum(serialize = "wallet.depleted")]
    WalletDepleted,
    #[strum(serialize = "wallet.low_balance")]
    WalletLowBalance,
    #[strum(serialize = "wallet.adjusted")]
    WalletAdjusted,
    #[strum(serialize = "wallet.transaction_reversed")]
    WalletTransactionReversed,
    #[strum(serialize = "grant.expired")]
    GrantExpired,
    #[strum(serialize = "grant.expiring")]
    GrantExpiring,
    #[strum(serialize = "grant.created")]
    GrantCreated,
    #[strum(serialize = "grant.voided")]
    GrantVoided,
    #[strum(serialize = "grant.revoked")]
    GrantRevoked,
    #[strum(serialize = "grant.shortfall")]
    GrantShortfall,
    #[strum(serialize = "top_up.succeeded")]
    TopUpSucceeded,
    #[strum(serialize = "top_up.failed")]
    TopUpFailed,
    #[strum(serialize = "top_up.skipped")]
    TopUpSkipped,
    #[strum(serialize = "top_up.suspended")]
    TopUpSuspended,
    #[strum(serialize = "top_up.refund_needed")]
    TopUpRefundNeeded,
    #[strum(serialize = "top_up.overdue")]
    TopUpOverdue,
    #[strum(serialize = "top_up.breaker_opened")]
    TopUpBreakerOpened,
    #[strum(serialize = "top_up.refunded")]
    TopUpRefunded,
    #[strum(serialize = "top_up.refund_failed")]
    TopUpRefundFailed,
    #[strum(serialize = "top_up.disputed")]
    TopUpDisputed,
    #[strum(serialize = "top_up.dispute_closed")]
    TopUpDisputeClosed,
    #[strum(serialize = "top_up.provider_error")]
    TopUpProviderError,
    #[strum(serialize = "customer.payment_method_saved")]
    CustomerPaymentMethodSaved,
    #[strum(serialize = "run.finished")]
    RunFinished,
    #[strum(serialize = "job.dead")]
    JobDead,
    #[strum(serialize = "ledger.mismatch")]
    LedgerMismatch,
}
