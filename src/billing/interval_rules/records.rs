//! Stores interval rules.

use std::collections::HashMap;

use chrono::NaiveDate;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use crate::billing::ledger::{
    Books, CatchUp, Funding, IntervalRule, WalletLookup, WalletName, WalletWriter,
};
use crate::billing::reloads::{self, Changes, Reloadable};
use crate::platform::db::{Loaded, Outcome, Record, Tx, Unnest, row};
use crate::types::calendar::{DateTime, GivenTime, Interval, Zone};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::{CustomerKey, Id, RuleId, WalletId};
use crate::types::money::Credits;
use crate::types::text::check_name;

const MAX_RULES_PER_WALLET: usize = 100;

/// Storing a known code again replaces the rule's terms; a missing `started_at` or `funding` is kept.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct IntervalRuleRecord {
    /// Names the wallet in place of `customer_id` and `wallet_code`.
    pub wallet_id: Option<WalletId>,
    pub customer_id: String,
    pub wallet_code: String,
    pub code: Option<String>,
    pub interval: Interval,
    pub credits: Option<Credits>,
    pub target_credits: Option<Credits>,
    pub started_at: Option<GivenTime>,
    pub ends_at: Option<GivenTime>,
    pub funding: Option<Funding>,
    pub catch_up: Option<CatchUp>,
    pub expires_with_period: Option<bool>,
    pub rollover_max_credits: Option<Credits>,
    #[serde(skip)]
    pub reload: Reload,
}

impl Record for IntervalRuleRecord {
    type Id = RuleId;

    async fn store(tx: &mut Tx, records: &[Self]) -> Result<Loaded<RuleId>> {
        let lookup =
            WalletLookup::find(tx.conn(), records.iter().map(Self::wallet).collect::<Vec<_>>())
                .await?;
        let locked = lookup.lock_owners(tx).await?;
        // Periods that are already due are served on the old terms.
        let mut books = Books::open(tx, locked).await?;
        let mut by_wallet = HashMap::<WalletId, Vec<IntervalRule>>::new();

        let mut changed = IndexSet::new();
        let mut store_one = |record: &Self, wallet_id| {
            let writer = books.writer(wallet_id)?;
            let rules =
                by_wallet.entry(wallet_id).or_insert_with(|| writer.wallet().rules().to_vec());
            let (index, outcome) = record.merge_into(rules, &writer)?;
            if outcome != Outcome::Unchanged {
                changed.insert((wallet_id, index));
            }
            Ok((rules[index].id, outcome))
        };
        let rows =
            records.iter().map(|record| store_one(record, lookup.id(record.wallet())?)).collect();

        let changed: Vec<&IntervalRule> =
            changed.iter().map(|(wallet_id, index)| &by_wallet[wallet_id][*index]).collect();
        books.save(tx).await?;
        upsert(tx, &changed).await?;
        Ok(Loaded { rows, new_customers: 0 })
    }
}

impl Reloadable for IntervalRuleRecord {
    const KIND: &'static str = "interval_rule";
    const KEPT: &'static [&'static str] = &["started_at", "funding"];

    fn name(&self) -> Vec<&str> {
        vec![&self.customer_id, &self.wallet_code, self.code.as_deref().unwrap_or("default")]
    }

    fn restate(&self, changes: &Changes) -> Self {
        let reload =
            Reload { keeps_end: !changes.includes("ends_at"), keeps_edits: changes.is_inferred };
        Self { reload, ..self.clone() }
    }
}

/// A date that was stored as midnight UTC stays there, so that saying it again moves no period.
fn keep_or_read(given: GivenTime, stored: Option<DateTime>, zone: Zone) -> DateTime {
    stored.filter(|&stored| stored == given.in_utc()).unwrap_or_else(|| given.in_zone(zone))
}

/// How a file's row relates to what files said before. A request has the default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reload {
    /// The row's end has not changed, so it does not undo an end that has been set since.
    keeps_end: bool,
    /// We do not know what the row said before, so it does not undo any edit.
    keeps_edits: bool,
}

fn was_edited(rule: &IntervalRule) -> bool {
    rule.updated_at > rule.created_at || rule.ends_at == Some(rule.updated_at)
}

impl IntervalRuleRecord {
    fn wallet(&self) -> WalletName<'_> {
        WalletName::new(self.wallet_id, &self.customer_id, &self.wallet_code)
    }

    fn merge_into(
        &self,
        rules: &mut Vec<IntervalRule>,
        writer: &WalletWriter,
    ) -> Result<(usize, Outcome)> {
        let code = self.code.as_deref().unwrap_or("default");
        let known = rules.iter().position(|rule| rule.code == code);
        let stored = known.map(|index| &rules[index]);
        let mut rule = self.to_rule(code, stored, writer)?;
        if let Some(stored) = stored.filter(|_| self.reload.keeps_end) {
            rule.ends_at = stored.ends_at;
        }
        let is_in_doubt =
            self.reload.keeps_edits && stored.is_some_and(|it| was_edited(it) && *it != rule);
        if is_in_doubt {
            reloads::warn_of_kept_edit(Self::KIND, &self.name().join("/"));
        }
        let is_same = is_in_doubt || stored == Some(&rule);
        if let Some(index) = known.filter(|_| is_same) {
            return Ok((index, Outcome::Unchanged));
        }
        writer.require_alive()?;

        let keeps_schedule = stored
            .is_some_and(|old| (old.started_at, old.interval) == (rule.started_at, rule.interval));
        match rule.next_period_at {
            Some(next) if keeps_schedule => {
                rule.next_period_at = Some(next).filter(|&next| rule.covers(next))
            }
            _ => rule.schedule_from(writer.now(), writer.customer.timezone),
        }
        rule.updated_at = writer.now();
        match known {
            Some(index) => rules[index] = rule,
            None if rules.len() < MAX_RULES_PER_WALLET => rules.push(rule),
            None => {
                return Err(Error::invalid(
                    "code",
                    format!("a wallet has at most {MAX_RULES_PER_WALLET} interval rules"),
                ));
            }
        }
        Ok((known.unwrap_or(rules.len() - 1), Outcome::of(known.is_none(), true)))
    }

    /// The start that the record gives, if any, and the date that the rule's start stands for.
    fn start(
        &self,
        stored: Option<&IntervalRule>,
        zone: Zone,
    ) -> Result<(Option<DateTime>, Option<NaiveDate>)> {
        let stored_date = stored.and_then(|rule| rule.started_on);
        let Some(given) = GivenTime::checked("started_at", self.started_at)? else {
            return Ok((None, stored_date));
        };
        let stored_start = stored.map(|rule| rule.started_at);
        let start = keep_or_read(given, stored_start, zone);
        Ok((Some(start), if Some(start) == stored_start { stored_date } else { given.date() }))
    }

    fn to_rule(
        &self,
        code: &str,
        stored: Option<&IntervalRule>,
        writer: &WalletWriter,
    ) -> Result<IntervalRule> {
        check_name("code", &self.code)?;
        let (wallet, now) = (writer.wallet(), writer.now());
        if self.credits.is_some() == self.target_credits.is_some() {
            return Err(Error::invalid("credits", "give either credits or target_credits"));
        }
        for (field, credits) in [("credits", self.credits), ("target_credits", self.target_credits)]
        {
            credits
                .map(|credits| wallet.denomination.value_of(credits.above_zero()?))
                .transpose()
                .field(field)?;
        }
        let rollover_max = self.rollover_max_credits.filter(|&max| max != Credits::ZERO);
        rollover_max
            .map(|max| wallet.denomination.value_of(max.at_least_zero()?))
            .transpose()
            .field("rollover_max_credits")?;
        let expires_with_period = self.expires_with_period.unwrap_or(false);
        if rollover_max.is_some() && !expires_with_period {
            return Err(Error::invalid(
                "rollover_max_credits",
                "needs expires_with_period, or nothing would expire",
            ));
        }
        let (started_at, started_on) = self.start(stored, writer.customer.timezone)?;
        let given_end = GivenTime::checked("ends_at", self.ends_at)?;
        let stored_end = stored.and_then(|rule| rule.ends_at);
        let ends_at = given_end.map(|end| keep_or_read(end, stored_end, writer.customer.timezone));
        if started_at.zip(ends_at).is_some_and(|(start, end)| end <= start) {
            return Err(Error::invalid("ends_at", "must be after started_at"));
        }
        Ok(IntervalRule {
            id: stored.map_or_else(RuleId::generate, |rule| rule.id),
            wallet_id: wallet.id,
            customer_key: wallet.customer_key,
            code: code.into(),
            interval: self.interval,
            credits: self.credits,
            target_credits: self.target_credits,
            started_at: started_at.or(stored.map(|rule| rule.started_at)).unwrap_or(now),
            started_on,
            ends_at,
            funding: self.funding.or(stored.map(|rule| rule.funding)).unwrap_or(Funding::Free),
            catch_up: self.catch_up.unwrap_or(CatchUp::All),
            expires_with_period,
            rollover_max_credits: rollover_max,
            served_until: stored.and_then(|rule| rule.served_until),
            next_period_at: stored.and_then(|rule| rule.next_period_at),
            created_at: stored.map_or(now, |rule| rule.created_at),
            updated_at: stored.map_or(now, |rule| rule.updated_at),
        })
    }
}

row! {
    struct RuleRow<'a> {
        id: RuleId,
        wallet_id: WalletId,
        customer_key: CustomerKey,
        code: &'a str,
        interval: Interval,
        credits: Option<Credits>,
        target_credits: Option<Credits>,
        started_at: DateTime,
        started_on: Option<NaiveDate>,
        ends_at: Option<DateTime>,
        funding: Funding,
        catch_up: CatchUp,
        expires_with_period: bool,
        rollover_max_credits: Option<Credits>,
        next_period_at: Option<DateTime>,
        created_at: DateTime,
        updated_at: DateTime,
    }
}

/// Periods that have ended keep the cap on their rollover. Those that a frozen wallet missed are
/// dropped if they lie past the rule's new end.
pub(super) async fn upsert(tx: &mut Tx, rules: &[&IntervalRule]) -> Result<()> {
    let rows: Vec<_> = rules
        .iter()
        .map(|rule| RuleRow {
            id: rule.id,
            wallet_id: rule.wallet_id,
            customer_key: rule.customer_key,
            code: &rule.code,
            interval: rule.interval,
            credits: rule.credits,
            target_credits: rule.target_credits,
            started_at: rule.started_at,
            started_on: rule.started_on,
            ends_at: rule.ends_at,
            funding: rule.funding,
            catch_up: rule.catch_up,
            expires_with_period: rule.expires_with_period,
            rollover_max_credits: rule.rollover_max_credits,
            next_period_at: rule.next_period_at,
            created_at: rule.created_at,
            updated_at: rule.updated_at,
        })
        .collect();
    let upsert = Unnest::new(
        r#"WITH capped AS (
               UPDATE grants g SET rollover_cap = coalesce(old.rollover_max_credits, 0)
               FROM {rows} JOIN interval_rules old ON old.id = n.id
               WHERE old.rollover_max_credits IS DISTINCT FROM n.rollover_max_credits
                 AND (g.customer_key, g.rule_id) = (old.customer_key, old.id)
                 AND g.period_end <= n.updated_at AND g.rollover_cap IS NULL),
           dropped AS (
               DELETE FROM waiting_periods p USING {rows}
               WHERE (p.customer_key, p.rule_id) = (n.customer_key, n.id)
                 AND p.was_frozen AND p.starts_at >= n.ends_at)
           INSERT INTO interval_rules ({columns}) SELECT * FROM {rows}
           ON CONFLICT (id) DO UPDATE SET
               "interval" = excluded."interval", credits = excluded.credits,
               target_credits = excluded.target_credits, started_at = excluded.started_at,
               started_on = excluded.started_on,
               ends_at = excluded.ends_at, funding = excluded.funding, catch_up = excluded.catch_up,
               expires_with_period = excluded.expires_with_period,
               rollover_max_credits = excluded.rollover_max_credits,
               next_period_at = excluded.next_period_at, updated_at = excluded.updated_at"#,
    );
    upsert.execute(tx.conn(), &rows).await.map(drop)
}
