//! What a wallet's past attempts mean for its next automatic one. None of it is stored twice.

use std::collections::HashMap;

use sqlx::PgConnection;

use super::SkipReason;
use crate::billing::customers::{CollectionMethod, Customer};
use crate::platform::settings::TopUps;
use crate::types::calendar::DateTime;
use crate::types::error::Result;
use crate::types::ids::WalletId;
use crate::types::money::{Cents, Currency, Value};

#[derive(Debug, Default)]
pub(crate) struct AttemptHistory {
    /// The value of threshold top-ups and paid periods that have not reached their end.
    pub pending: Value,
    /// One of those is of the kind that a wallet can have only one of.
    pub is_in_flight: bool,
    /// In a row, on the present card, since the customer last paid or the rule was enabled.
    pub declines: usize,
    pub last_declined_at: Option<DateTime>,
    /// Why the threshold rule's latest attempt was skipped, if it was, and in this month.
    pub last_skip: Option<SkipReason>,
    /// By the threshold rule, in this month.
    pub spent: Vec<(Currency, Cents)>,
}

impl AttemptHistory {
    pub(crate) fn is_pending(&self) -> bool {
        self.pending > Value::ZERO
    }

    pub(crate) fn spent_in(&self, currency: Option<&Currency>) -> Cents {
        let matching = self.spent.iter().filter(|(spent_in, _)| Some(spent_in) == currency);
        matching.map(|(_, cents)| *cents).sum()
    }

    pub(crate) fn is_suspended(&self, settings: &TopUps) -> bool {
        self.declines > settings.decline_waits.len()
    }

    /// Whether declines rule out a charge for now.
    pub(crate) fn in_cooldown(&self, settings: &TopUps, now: DateTime) -> bool {
        self.is_suspended(settings) || self.waits_until(settings, now).is_some()
    }

    /// When the wait after the last decline ends, if it has not yet.
    pub(crate) fn waits_until(&self, settings: &TopUps, now: DateTime) -> Option<DateTime> {
        let wait = settings.decline_waits.get(self.declines.checked_sub(1)?)?;
        Some(self.last_declined_at? + **wait).filter(|&until| until > now)
    }
}

/// To act on the answer, hold the customers' locks.
pub(crate) async fn read(
    conn: &mut PgConnection,
    wallets: &[(WalletId, &Customer)],
    now: DateTime,
) -> Result<HashMap<WalletId, AttemptHistory>> {
    let (ids, keys, cards, month_starts): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) = wallets
        .iter()
        .map(|(id, customer)| {
            let is_charged = customer.collection_method == CollectionMethod::ChargeAutomatically;
            let card = customer.payment_method_id.as_deref().filter(|_| is_charged);
            (*id, customer.key, card, customer.timezone.start_of_month(now))
        })
        .collect();
    let rows = sqlx::query!(
        r#"SELECT w.id AS "id!: WalletId", pending.value AS "pending!: Value",
                  pending.in_flight AS "is_in_flight!", streak.declines AS "declines!",
                  streak.last_declined_at, spent.currencies AS "currencies: Vec<Currency>",
                  spent.amounts AS "amounts: Vec<Cents>",
                  (SELECT skip_reason FROM top_up_attempts
                   WHERE wallet_id = w.id AND trigger_source = 'auto' AND created_at >= w.month
                   ORDER BY created_at DESC, position DESC LIMIT 1) AS last_skip
           FROM unnest($1::uuid[], $2::bigint[], $3::text[], $4::timestamptz[])
                AS w (id, customer_key, card, month),
           LATERAL (SELECT coalesce(sum(amount), 0) AS value, count(*) FILTER (
                        WHERE trigger_source = 'auto' OR funding_method = 'charge_automatically'
                    ) > 0 AS in_flight
                    FROM top_up_attempts WHERE wallet_id = w.id AND status = 'pending'
                      AND trigger_source IN ('auto', 'interval')) pending,
           LATERAL (SELECT count(*) AS declines, max(ended_at) AS last_declined_at
                    FROM top_up_attempts
                    WHERE wallet_id = w.id AND declined AND ended_position > greatest(
                        0,
                        (SELECT enabled_position FROM auto_top_up_rules WHERE wallet_id = w.id),
                        (SELECT max(ended_position) FROM top_up_attempts
                         WHERE customer_key = w.customer_key AND status = 'succeeded'
                           AND funding_method <> 'free' AND replay_of IS NULL),
                        (SELECT max(ended_position) FROM top_up_attempts
                         WHERE wallet_id = w.id AND declined
                           AND payment_method_id IS DISTINCT FROM w.card))) streak,
           LATERAL (SELECT array_agg(currency) AS currencies, array_agg(cents) AS amounts
                    FROM (SELECT charge_currency, least(sum(charge_amount_cents), 1e18)::bigint
                          FROM top_up_attempts
                          WHERE wallet_id = w.id AND trigger_source = 'auto'
                            AND created_at >= w.month AND status IN ('pending', 'succeeded')
                            AND charge_currency IS NOT NULL
                          GROUP BY 1) AS sums (currency, cents)) spent"#,
        ids as _,
        keys as _,
        cards as _,
        &month_starts,
    )
    .fetch_all(conn)
    .await?;
    let histories = rows.into_iter().map(|row| {
        let spent = row.currencies.into_iter().flatten().zip(row.amounts.into_iter().flatten());
        let history = AttemptHistory {
            pending: row.pending,
            is_in_flight: row.is_in_flight,
            declines: row.declines as usize,
            last_declined_at: row.last_declined_at,
            last_skip: row.last_skip,
            spent: spent.collect(),
        };
        (row.id, history)
    });
    Ok(histories.collect())
}
