//! Usage debits. They are applied in sets, and one debit is a set of one.
//!
//! A set locks its customers, finds each debit's wallet and reads the keys that have been used. It
//! then decides each debit in memory, in order, and saves the books and the new keys.

mod keys;
mod replies;
mod targets;
mod undone;

use std::collections::HashMap;

use serde::Serialize;

pub(crate) use targets::DebitTarget;

use self::keys::{DebitKeys, StoredReply};
use self::replies::Template;
use self::targets::{Target, Targets};
use super::{WalletView, value_of};
use crate::billing::customers::{self, Locked};
use crate::billing::ledger::{Books, Cause, EntryType, Reason};
use crate::platform::db::{
    Answer, IdempotencyKey, Performed, Request, SetOperation, Tx, fingerprint,
};
use crate::types::error::{Error, Result};
use crate::types::ids::{CustomerKey, WalletId};
use crate::types::metadata::Metadata;
use crate::types::money::Credits;
use crate::types::text::check_name;

#[derive(Debug)]
pub(crate) struct Debit {
    pub wallet: DebitTarget,
    pub credits: Credits,
    /// A key within the wallet. Callers default it to the request's key.
    pub usage_event_id: Option<String>,
    pub feature_id: Option<String>,
    pub metadata: Option<Metadata>,
}

impl Debit {
    /// It is the same however the wallet was named. Stored keys hold it, so it must never change.
    fn fingerprint(&self, wallet_id: WalletId) -> Result<Vec<u8>> {
        #[derive(Serialize)]
        struct Content<'a> {
            wallet_id: WalletId,
            credits: Credits,
            usage_event_id: &'a Option<String>,
            feature_id: &'a Option<String>,
            #[serde(skip_serializing_if = "Option::is_none")]
            metadata: &'a Option<Metadata>,
        }
        let Self { credits, usage_event_id, feature_id, metadata, .. } = self;
        let content =
            Content { wallet_id, credits: *credits, usage_event_id, feature_id, metadata };
        fingerprint(&("wallet.debit", content))
    }
}

/// A debit, with who asks for it and under which key.
#[derive(Clone, Copy)]
struct Item<'a> {
    debit: &'a Debit,
    key: Option<&'a IdempotencyKey>,
    actor: Option<&'a str>,
}

impl SetOperation for Debit {
    type Output = WalletView;

    async fn apply_set(
        tx: &mut Tx,
        requests: &[&Request<Self>],
        awaited: Option<CustomerKey>,
    ) -> Result<Vec<Answer<WalletView>>> {
        let items = Vec::from_iter(requests.iter().map(|request| Item {
            debit: &request.operation,
            key: request.key.as_ref(),
            actor: request.actor.as_deref(),
        }));
        // The wait comes first, since a transaction that waits while it holds locks stalls others.
        if let Some(customer) = awaited {
            customers::lock(tx, &[customer]).await?;
        }
        let (wallets, customer_ids) = targets::names(&items);
        let locked = customers::lock_free_owners(tx, &wallets, &customer_ids).await?;
        apply(tx, locked, &items).await
    }

    /// Two names may mean one wallet.
    fn overlaps(&self, other: &Self) -> Option<bool> {
        (self.wallet == other.wallet).then_some(true)
    }
}

/// Applies `debits` in order, inside the caller's transaction, waiting for their customers.
pub(crate) async fn debit_each(
    tx: &mut Tx,
    debits: &[Debit],
) -> Result<Vec<Result<Performed<WalletView>>>> {
    let actor = tx.actor().map(String::from);
    let items = Vec::from_iter(debits.iter().map(|debit| Item {
        debit,
        key: None,
        actor: actor.as_deref(),
    }));
    let (wallets, customer_ids) = targets::names(&items);
    let locked = customers::lock_named_owners(tx, &wallets, &customer_ids).await?;
    let results = apply(tx, locked, &items).await?.into_iter().map(|answer| match answer {
        Answer::Final(result) => Ok(result),
        // The wallet was created after the locks were taken.
        Answer::Busy(_) => Err(Error::Raced("wallet")),
    });
    results.collect()
}

/// What became of a debit. A repeat's reply is looked up once everything has been saved.
#[expect(clippy::large_enum_variant, reason = "nearly every debit is of the large one")]
enum Decision {
    Answered(Answer<WalletView>),
    Repeat(WalletId, StoredReply),
}

async fn apply(tx: &mut Tx, locked: Locked, items: &[Item<'_>]) -> Result<Vec<Answer<WalletView>>> {
    let named = Targets::read(tx.conn(), &targets::names(items).1).await?;
    let mut targets = Vec::from_iter(items.iter().map(|item| named.find(&item.debit.wallet)));
    let mut wallets = Vec::from_iter(targets.iter().filter_map(Target::wallet_id));
    wallets.sort_unstable();
    wallets.dedup();
    let mut books = Books::open_for_draws(tx, locked, &wallets).await?;
    let templates = replies::templates(tx.conn(), &wallets).await?;
    for target in targets.iter_mut().filter(|target| target.customer.is_none()) {
        target.customer = target.wallet_id().and_then(|id| Some(templates.get(&id)?.customer_key));
    }
    let mut keys = DebitKeys::read(tx.conn(), items, &targets).await?;
    // Only a used key can lead to an undone wallet, so new debits cost no round trip for those.
    if keys.is_any_used(items) {
        undone::add_replaced(tx.conn(), items, &mut targets).await?;
    }

    let mut decisions = Vec::with_capacity(items.len());
    for (&item, target) in items.iter().zip(targets) {
        decisions.push(match target.customer {
            Some(customer) if books.customers().get(customer).is_none() => {
                Decision::Answered(Answer::Busy(customer))
            }
            _ => match decide(&mut books, &mut keys, &templates, item, target) {
                Ok(decision) => decision,
                Err(error) => Decision::Answered(Answer::Final(Err(error))),
            },
        });
    }
    books.save(tx).await?;
    keys.save(tx.conn()).await?;

    let repeats = decisions.iter().filter_map(|decision| match decision {
        Decision::Repeat(wallet, stored_reply) => Some((*wallet, stored_reply)),
        Decision::Answered(_) => None,
    });
    let mut first_replies = replies::first(tx.conn(), repeats.collect()).await?.into_iter();
    let answers = decisions.into_iter().filter_map(|decision| match decision {
        Decision::Answered(answer) => Some(answer),
        Decision::Repeat(..) => {
            let performed = first_replies.next()?.map(Performed::replay);
            Some(Answer::Final(performed))
        }
    });
    Ok(answers.collect())
}

/// Changes nothing if it fails.
fn decide<'a>(
    books: &mut Books,
    keys: &mut DebitKeys<'a>,
    templates: &HashMap<WalletId, Template>,
    item: Item<'a>,
    target: Target,
) -> Result<Decision> {
    let Item { debit, key, actor } = item;
    key.map_or(Ok(()), IdempotencyKey::check)?;
    check_name("usage_event_id", &debit.usage_event_id)?;
    if let Some((wallet, stored_reply)) = keys.recognize(item, &target)? {
        return Ok(Decision::Repeat(wallet, stored_reply));
    }
    check_name("feature_id", &debit.feature_id)?;
    let wallet = target.wallet?;
    let template = templates.get(&wallet).ok_or_else(|| Error::not_found("wallet", wallet))?;
    let fingerprint = debit.fingerprint(wallet)?;

    books.act_as(actor);
    let mut writer = books.writer(wallet)?;
    let value = value_of(&writer, debit.credits)?;
    writer.require_usable()?;
    let cause = Cause {
        reason: Reason::UsageDeduction,
        usage_event_id: debit.usage_event_id.as_deref(),
        feature_id: debit.feature_id.as_deref(),
        metadata: debit.metadata.as_ref(),
        ..Cause::default()
    };
    writer.draw(value, EntryType::Debit, cause)?;

    let (output, basis) = template.reply(&writer.customer.customer_id, writer.wallet());
    keys.add(item, writer.wallet(), fingerprint, basis);
    Ok(Decision::Answered(Answer::Final(Ok(Performed { output, is_replay: false, is_new: true }))))
}
