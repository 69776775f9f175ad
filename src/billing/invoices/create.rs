//! Requests to take in an invoice. They are applied in sets, and one request is a set of one.

use std::collections::HashMap;

use super::intake::{Intake, take_in};
use super::records::InvoiceRecord;
use super::view::{self, InvoiceView};
use crate::billing::customers::CustomerKeys;
use crate::platform::db::{
    Answer, Outcome, Performed, Request, SetOperation, Tx, UsedKeys, fingerprint,
};
use crate::types::error::{Context, Error, Result};
use crate::types::ids::CustomerKey;

/// Stored in fingerprints: never change it.
const NAME: &str = "invoice.create";

impl SetOperation for InvoiceRecord {
    type Output = InvoiceView;

    /// A draft needs no lock, so no customer is ever busy.
    async fn apply_set(
        tx: &mut Tx,
        mut requests: &[&Request<Self>],
        _: Option<CustomerKey>,
    ) -> Result<Vec<Answer<InvoiceView>>> {
        let keys = requests.iter().filter_map(|request| request.key.as_ref());
        let mut keys = UsedKeys::read(tx.conn(), keys.collect()).await?;
        let mut answers = Vec::with_capacity(requests.len());
        while !requests.is_empty() {
            let (these, rest) = requests.split_at(until_key_is_reused(requests)?);
            answers.extend(create(tx, &mut keys, these).await?.into_iter().map(Answer::Final));
            requests = rest;
        }
        keys.save(tx.conn()).await.map(|()| answers)
    }

    fn overlaps(&self, other: &Self) -> Option<bool> {
        Some(self.customer_id == other.customer_id || self.invoice_number == other.invoice_number)
    }
}

/// How many requests come before the first that has an earlier one's key and other content. That
/// one has to wait, since it is refused only if the earlier one succeeds.
fn until_key_is_reused(requests: &[&Request<InvoiceRecord>]) -> Result<usize> {
    let mut firsts = HashMap::new();
    for (place, Request { operation, key, .. }) in requests.iter().copied().enumerate() {
        if let Some(key) = key
            && let Some(first) = firsts.insert((&key.scope, &key.value), operation)
            && fingerprint(first)? != fingerprint(operation)?
        {
            return Ok(place);
        }
    }
    Ok(requests.len())
}

async fn create<'a>(
    tx: &mut Tx,
    keys: &mut UsedKeys<'a>,
    requests: &[&'a Request<InvoiceRecord>],
) -> Result<Vec<Result<Performed<InvoiceView>>>> {
    let known = Vec::from_iter(requests.iter().map(|request| replay(keys, request).transpose()));
    let new = requests.iter().zip(&known).filter(|(_, known)| known.is_none());
    let arrivals = Vec::from_iter(new.map(|(request, _)| (&request.operation, None)));
    let mut customers = CustomerKeys::default();
    let Intake { loaded, now, .. } = take_in(tx, &arrivals, false, &mut customers).await?;
    // A new draft is all in its request, so only the others are read.
    let others = loaded.rows.iter().flatten().filter(|(_, outcome)| *outcome != Outcome::Created);
    let others = Vec::from_iter(others.map(|&(id, _)| id));
    let others =
        if others.is_empty() { Vec::new() } else { view::load(tx.conn(), &others).await? };
    let others: HashMap<_, _> = others.iter().map(|view| (view.id, view)).collect();
    let mut rows = loaded.rows.into_iter();

    let mut first_try = |request: &'a Request<InvoiceRecord>| {
        let missing = || Error::Failed("the invoice was not stored".into());
        let (id, outcome) = rows.next().ok_or_else(missing)??;
        let output = match now.filter(|_| outcome == Outcome::Created) {
            Some(now) => view::new_draft(id, &request.operation, &customers, now)?,
            None => others.get(&id).copied().ok_or_else(missing)?.clone(),
        };
        if let Some(key) = &request.key {
            if keys.first_use(key).is_some() {
                return Ok(Performed::replay(output));
            }
            let result = serde_json::to_string(&output).context("cannot encode the result")?;
            keys.add(key, fingerprint(&(NAME, &request.operation))?, result);
        }
        Ok(Performed { output, is_replay: false, is_new: outcome == Outcome::Created })
    };
    let results = requests.iter().zip(known);
    Ok(results.map(|(request, known)| known.unwrap_or_else(|| first_try(request))).collect())
}

/// The first result of the request's key, if that has been used.
fn replay<'a>(
    keys: &UsedKeys<'a>,
    request: &'a Request<InvoiceRecord>,
) -> Result<Option<Performed<InvoiceView>>> {
    let Some(key) = &request.key else { return Ok(None) };
    key.check()?;
    let first = keys.first_result(key, &fingerprint(&(NAME, &request.operation))?)?;
    let output =
        first.map(serde_json::from_str).transpose().context("cannot read the stored result")?;
    Ok(output.map(Performed::replay))
}
