//! What a wallet's past attempts mean for its next automatic one.

use std::collections::HashMap;

use chrono::NaiveDate;

use super::SkipReason;
use crate::billing::customers::{CollectionMethod, Customer};
use crate::platform::db::Tx;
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
    /// A card may already have paid for a purchase whose credit has not arrived, or the payment for
    /// a purchase has bounced and is due again.
    pub has_open_purchase: bool,
    /// A refund or a dispute has suspended the customer, and no operator has lifted that.
    pub has_reversal: bool,
    /// The customer pays by card.
    pub is_charged: bool,
    /// On the present card, since it last paid or an operator lifted a suspension.
    pub declines: usize,
    pub last_declined_at: Option<DateTime>,
    /// The bank has said not to try the present card again.
    pub is_card_blocked: bool,
    /// Requests in a row that were refused through our mistake, with the present key and card.
    pub provider_errors: usize,
    pub last_error_at: Option<DateTime>,
    /// Why the threshold rule's latest attempt was skipped, if it was, and in this month.
    pub last_skip: Option<SkipReason>,
    /// Why the latest paid period was skipped, if it was. It is read only while no key is set.
    pub last_period_skip: Option<SkipReason>,
    /// Purchases that the present card has declined in the last day.
    pub declined_purchases: usize,
    /// By the threshold rule, in this month.
    pub spent: Vec<(Currency, Cents)>,
}

impl AttemptHistory {
    /// Whether credit is on its way that the threshold rule must wait for.
    pub(crate) fn is_pending(&self) -> bool {
        self.pending > Value::ZERO || self.has_open_purchase
    }

    pub(crate) fn spent_in(&self, currency: Option<&Currency>) -> Cents {
        let matching = self.spent.iter().filter(|(spent_in, _)| Some(spent_in) == currency);
        matching.map(|(_, cents)| *cents).sum()
    }

    pub(crate) fn is_suspended(&self, settings: &TopUps) -> bool {
        self.is_card_blocked
            || (self.has_reversal && self.is_charged)
            || self.declines > settings.decline_waits.len()
    }

    /// Whether earlier failures rule out a charge for now.
    pub(crate) fn in_cooldown(&self, settings: &TopUps, now: DateTime) -> bool {
        self.is_suspended(settings) || self.waits_until(settings, now).is_some()
    }

    /// When the wait after the last decline or the last mistake of ours ends, if it has not yet.
    pub(crate) fn waits_until(&self, settings: &TopUps, now: DateTime) -> Option<DateTime> {
        let after_decline = || {
            let wait = settings.decline_waits.get(self.declines.checked_sub(1)?)?;
            Some(self.last_declined_at? + **wait)
        };
        let after_error = || {
            let wait = settings.error_waits.iter().take(self.provider_errors).next_back()?;
            Some(self.last_error_at? + **wait)
        };
        after_decline()
            .max(after_error())
            .filter(|&until| until > now && !self.is_suspended(settings))
    }
}

/// The first day of the customer's present month, by which the cap counts. An attempt keeps the
/// month that it fired in, whatever time zone the customer moves to.
pub(crate) fn month_of(customer: &Customer, now: DateTime) -> NaiveDate {
    customer.timezone.wall_clock(customer.timezone.start_of_month(now)).date()
}

/// To act on the answer, hold the customers' locks.
pub(crate) async fn read(
    tx: &mut Tx,
    wallets: &[(WalletId, &Customer)],
    now: DateTime,
) -> Result<HashMap<WalletId, AttemptHistory>> {
    let (ids, keys, cards, months): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) = wallets
        .iter()
        .map(|(id, customer)| {
            let is_charged = customer.collection_method == CollectionMethod::ChargeAutomatically;
            let card = customer.payment_method_id.as_deref().filter(|_| is_charged);
            (*id, customer.key, card, month_of(customer, now))
        })
        .collect();
    let (key_digest, has_key) = (tx.settings().stripe.key_digest(), tx.settings().stripe.has_key());
    // No time zone starts a month two days early, so `created_at` is bounded only for the index.
    let rows = sqlx::query!(
        r#"SELECT w.id AS "id!: WalletId", pending.value AS "pending!: Value",
                  pending.in_flight AS "is_in_flight!", streak.declines AS "declines!",
                  streak.last_declined_at, spent.currencies AS "currencies: Vec<Currency>",
                  spent.amounts AS "amounts: Vec<Cents>",
                  errors.failures AS "provider_errors?", errors.last_failed_at AS "last_error_at?",
                  (SELECT skip_reason FROM top_up_attempts
                   WHERE wallet_id = w.id AND trigger_source = 'auto' AND month = w.month
                     AND created_at >= w.month - interval '2 days'
                   ORDER BY created_at DESC, position DESC LIMIT 1) AS last_skip,
                  (SELECT skip_reason FROM top_up_attempts
                   WHERE customer_key = w.customer_key AND wallet_id = w.id AND NOT $6
                     AND trigger_source = 'interval' ORDER BY position DESC LIMIT 1) AS last_period_skip,
                  streak.purchases AS "declined_purchases!",
                  EXISTS (SELECT FROM top_ups_being_charged
                          WHERE wallet_id = w.id AND trigger_source = 'manual'
                  ) OR EXISTS (SELECT FROM grants g
                               JOIN top_up_lines l ON l.grant_id = g.id
                               LEFT JOIN invoices i ON i.id = l.invoice_id
                               WHERE g.customer_key = w.customer_key AND g.wallet_id = w.id
                                 AND g.revoked > 0 AND l.bounced > 0
                                 AND i.status IS DISTINCT FROM 'voided'
                  ) AS "has_open_purchase!",
                  EXISTS (SELECT FROM reversal_suspensions WHERE customer_key = w.customer_key
                  ) AS "has_reversal!", w.card IS NOT NULL AS "is_charged!",
                  EXISTS (SELECT FROM blocked_payment_methods
                          WHERE customer_key = w.customer_key AND payment_method_id = w.card
                  ) AS "is_card_blocked!"
           FROM unnest($1::uuid[], $2::bigint[], $3::text[], $4::date[])
                AS w (id, customer_key, card, month)
           LEFT JOIN provider_errors errors
                  ON (errors.customer_key, errors.wallet_id) = (w.customer_key, w.id)
                 AND errors.key_digest = $5 AND errors.payment_method_id = w.card,
           LATERAL (SELECT coalesce(sum(amount), 0) AS value, count(*) FILTER (
                        WHERE trigger_source = 'auto' OR funding_method = 'charge_automatically'
                    ) > 0 AS in_flight
                    FROM top_up_attempts WHERE wallet_id = w.id AND status = 'pending'
                      AND trigger_source IN ('auto', 'interval')) pending,
           LATERAL (SELECT count(*) FILTER (WHERE trigger_source <> 'manual') AS declines,
                           max(ended_at) FILTER (WHERE trigger_source <> 'manual') AS last_declined_at,
                           count(*) FILTER (WHERE trigger_source = 'manual' AND
                                            ended_at > $7::timestamptz - interval '1 day') AS purchases
                    FROM top_up_attempts failure
                    WHERE wallet_id = w.id AND declined AND payment_method_id = w.card
                      AND ended_position > greatest(
                          0,
                          (SELECT enabled_position FROM auto_top_up_rules WHERE wallet_id = w.id),
                          (SELECT position FROM decline_resets WHERE customer_key = w.customer_key))
                      AND NOT EXISTS (
                          SELECT FROM top_up_attempts
                          WHERE customer_key = w.customer_key AND status = 'succeeded'
                            AND funding_method <> 'free' AND replay_of IS NULL
                            AND ended_position > failure.ended_position
                            AND payment_method_id = w.card)) streak,
           LATERAL (SELECT array_agg(currency) AS currencies, array_agg(cents) AS amounts
                    FROM (SELECT charge_currency, least(sum(charge_amount_cents), 1e18)::bigint
                          FROM top_up_attempts
                          WHERE wallet_id = w.id AND trigger_source = 'auto'
                            AND month = w.month AND created_at >= w.month - interval '2 days'
                            AND status IN ('pending', 'succeeded') AND charge_currency IS NOT NULL
                          GROUP BY 1) AS sums (currency, cents)) spent"#,
        ids as _,
        keys as _,
        cards as _,
        &months,
        key_digest,
        has_key,
        now,
    )
    .fetch_all(tx.conn())
    .await?;
    let histories = rows.into_iter().map(|row| {
        let spent = row.currencies.into_iter().flatten().zip(row.amounts.into_iter().flatten());
        let history = AttemptHistory {
            pending: row.pending,
            is_in_flight: row.is_in_flight,
            has_open_purchase: row.has_open_purchase,
            has_reversal: row.has_reversal,
            is_charged: row.is_charged,
            declines: row.declines as usize,
            last_declined_at: row.last_declined_at,
            is_card_blocked: row.is_card_blocked,
            provider_errors: row.provider_errors.unwrap_or(0) as usize,
            last_error_at: row.last_error_at,
            last_skip: row.last_skip,
            last_period_skip: row.last_period_skip,
            declined_purchases: row.declined_purchases as usize,
            spent: spent.collect(),
        };
        (row.id, history)
    });
    Ok(histories.collect())
}
