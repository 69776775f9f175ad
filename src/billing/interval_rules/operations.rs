//! One interval rule or one customer at a time, as writes that can take a key.

use serde::Serialize;

use super::{IntervalRuleRecord, IntervalRuleView, rules_of};
use crate::billing::customers::{self, Customer, CustomerRecord};
use crate::billing::ledger::Books;
use crate::platform::db::{Operation, Record, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::WalletId;

impl Operation for CustomerRecord {
    const NAME: &'static str = "customer.save";
    type Output = Customer;

    async fn apply(&self, tx: &mut Tx) -> Result<Customer> {
        self.store_one(tx).await?;
        customers::find(tx.conn(), &self.customer_id).await
    }
}

/// The record must name its wallet by id.
impl Operation for IntervalRuleRecord {
    const NAME: &'static str = "interval_rule.save";
    type Output = IntervalRuleView;

    async fn apply(&self, tx: &mut Tx) -> Result<IntervalRuleView> {
        let wallet_id = self.wallet_id.ok_or_else(|| Error::invalid("wallet_id", "is required"))?;
        let (id, _) = self.store_one(tx).await?;
        let rule = rules_of(tx.conn(), wallet_id).await?.into_iter().find(|rule| rule.id == id);
        rule.ok_or_else(|| Error::not_found("interval rule", id))
    }
}

/// Periods that have started are still granted or bought, unless the wallet was frozen at the time.
#[derive(Debug, Serialize)]
pub(crate) struct EndIntervalRule {
    pub wallet_id: WalletId,
    pub code: String,
}

impl Operation for EndIntervalRule {
    const NAME: &'static str = "interval_rule.end";
    type Output = IntervalRuleView;

    async fn apply(&self, tx: &mut Tx) -> Result<IntervalRuleView> {
        let books = Books::open_for_wallets(tx, &[self.wallet_id]).await?;
        let now = books.now();
        books.save(tx).await?;
        sqlx::query!(
            "WITH dropped AS (
                 DELETE FROM waiting_periods p USING interval_rules r
                 WHERE (r.wallet_id, r.code) = ($1, $2) AND p.was_frozen
                   AND (p.customer_key, p.rule_id) = (r.customer_key, r.id))
             UPDATE interval_rules
             SET next_period_at = NULL, ends_at = least(ends_at, $3), updated_at = $3
             WHERE wallet_id = $1 AND code = $2 AND next_period_at IS NOT NULL",
            self.wallet_id as _,
            self.code,
            now,
        )
        .execute(tx.conn())
        .await?;
        let rules = rules_of(tx.conn(), self.wallet_id).await?;
        let rule = rules.into_iter().find(|rule| rule.code == self.code);
        rule.ok_or_else(|| Error::not_found("interval rule", &self.code))
    }
}
