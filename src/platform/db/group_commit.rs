//! Group commit: requests that arrive together share one transaction, each with its own result.
//!
//! The shared transaction never waits for a customer's lock. Requests for a busy customer leave it,
//! and wait in groups of that customer's own. If a transaction fails, each caller tries again by
//! itself, and halves its requests until the one at fault stands alone.

use std::collections::HashMap;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, Instant};

use futures_util::FutureExt;

use super::grouper::{Grouper, MANY_ITEMS, alike};
use super::{Db, IdempotencyKey, Tx};
use crate::types::error::{Error, Result};
use crate::types::ids::CustomerKey;

/// Shared transactions that may be open at once.
const SHARED_AT_ONCE: usize = 4;

/// For a busy customer, one group writes, and the next is ready to take the lock from it.
const WAITING_AT_ONCE: usize = 2;

/// A transaction that waits for no customer can still meet a row that another is inserting, such
/// as a key or a new customer. It soon gives up.
const BRIEF_LOCK_TIMEOUT: Duration = Duration::from_millis(100);

/// After this long, a wait for one customer is broken off to see whether others are free.
const WAITING_LOCK_TIMEOUT: Duration = Duration::from_secs(1);

/// How often requests try again while no connection can be spared to wait for their customer.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A write of which many can be applied in a fixed number of round trips.
pub(crate) trait SetOperation: Sized + Send + Sync + 'static {
    type Output: Send + 'static;

    /// Answers each request as if they came one after another, keys included. A request that is
    /// refused leaves nothing behind. It may wait for the lock of `awaited`, and of no one else.
    fn apply_set(
        tx: &mut Tx,
        requests: &[&Request<Self>],
        awaited: Option<CustomerKey>,
    ) -> impl Future<Output = Result<Vec<Answer<Self::Output>>>> + Send;

    /// Whether the two are about the same records, so that their order matters. It is `None` if
    /// only the database can tell.
    fn overlaps(&self, other: &Self) -> Option<bool>;
}

pub(crate) struct Request<O> {
    pub operation: O,
    pub key: Option<IdempotencyKey>,
    /// Who is recorded on what it writes.
    pub actor: Option<Arc<str>>,
}

impl<O: SetOperation> Request<O> {
    /// Whether it has to wait while `earlier` does.
    fn follows(&self, earlier: &Self) -> bool {
        self.operation.overlaps(&earlier.operation) != Some(false)
            || self
                .key
                .as_ref()
                .zip(earlier.key.as_ref())
                .is_some_and(|(a, b)| a.name() == b.name())
    }
}

pub(crate) struct Performed<T> {
    pub output: T,
    /// The output is that of an earlier request with the same key.
    pub is_replay: bool,
    /// This request did the work. One that is no replay may still find it done.
    pub is_new: bool,
}

impl<T> Performed<T> {
    pub(crate) fn replay(output: T) -> Self {
        Self { output, is_replay: true, is_new: false }
    }
}

pub(crate) enum Answer<T> {
    Final(Result<Performed<T>>),
    /// Another transaction holds this customer's lock, so nothing was done.
    Busy(CustomerKey),
}

/// One caller's requests, in order.
type Requests<O> = Vec<Arc<Request<O>>>;
type Answers<O> = Vec<Answer<<O as SetOperation>::Output>>;
type Groups<O> = Grouper<Requests<O>, Answers<O>>;

pub(crate) struct GroupCommit<O: SetOperation> {
    db: Db,
    shared: Arc<Groups<O>>,
    waiting: Mutex<HashMap<CustomerKey, Weak<Groups<O>>>>,
}

/// The transaction that requests go into.
#[derive(Clone, Copy, PartialEq)]
enum Lane {
    Shared,
    WaitingFor(CustomerKey),
    Alone,
}

impl Db {
    /// `operation` as a request of whoever is acting.
    pub(crate) fn request<O>(&self, operation: O, key: Option<IdempotencyKey>) -> Request<O> {
        Request { operation, key, actor: self.actor.clone() }
    }
}

impl<O: SetOperation> GroupCommit<O> {
    pub(crate) fn new(db: &Db) -> Self {
        let shared = groups(db, Lane::Shared, SHARED_AT_ONCE);
        Self { db: db.clone(), shared, waiting: Mutex::default() }
    }

    /// Commits a set of one.
    pub(crate) async fn perform(&self, request: Request<O>) -> Result<Performed<O::Output>> {
        let results = self.perform_all(vec![request], self.db.settings.database.lock_wait).await;
        results.into_iter().next().unwrap_or_else(|| Err(unanswered()))
    }

    /// Commits `requests`, each customer's in their order, and gives a result for each. Those that
    /// another transaction still holds up after `patience` fail.
    pub(crate) async fn perform_all(
        &self,
        requests: Vec<Request<O>>,
        patience: Duration,
    ) -> Vec<Result<Performed<O::Output>>> {
        let (started, requests) =
            (Instant::now(), Vec::from_iter(requests.into_iter().map(Arc::new)));
        let mut results = Vec::from_iter(requests.iter().map(|_| None));
        // The set that is next comes last. Blocked requests wait until no set is left.
        let sets = cut_at_reused_keys(&requests).into_iter().rev();
        let mut sets = Vec::from_iter(sets.map(|places| (places, Lane::Shared)));
        let mut blocked = Vec::<usize>::new();
        while let Some((mut places, lane)) = sets
            .pop()
            .or_else(|| (!blocked.is_empty()).then(|| (std::mem::take(&mut blocked), Lane::Alone)))
        {
            places.retain(|&place| {
                let waits =
                    blocked.iter().any(|&earlier| requests[place].follows(&requests[earlier]));
                blocked.extend(waits.then_some(place));
                !waits
            });
            if places.is_empty() {
                continue;
            }
            let set = places.iter().map(|&place| requests[place].clone()).collect();
            match self.attempt(set, lane).await {
                Ok(answers) => {
                    let (mut busy, mut awaited) = (Vec::new(), None);
                    for (place, answer) in places.into_iter().zip(answers) {
                        match answer {
                            Answer::Final(result) => results[place] = Some(result),
                            Answer::Busy(_) if started.elapsed() >= patience => {
                                results[place] = Some(Err(Error::Raced("customer's records")));
                            }
                            Answer::Busy(customer) => {
                                busy.push(place);
                                awaited.get_or_insert(customer);
                            }
                        }
                    }
                    sets.extend(awaited.map(|customer| (busy, Lane::WaitingFor(customer))));
                }
                // The commit may have gone through, so only the caller may decide to try again.
                // Nor would a smaller set get past a fault of the whole database.
                Err(error) if error.is_outage() || error.is_database_fault() => {
                    places.extend(sets.drain(..).flat_map(|(places, _)| places));
                    places.append(&mut blocked);
                    places.into_iter().for_each(|place| results[place] = Some(Err(alike(&error))));
                }
                Err(error) => match lane {
                    Lane::WaitingFor(_) if error.is_contention() => {
                        sets.push((places, Lane::Shared));
                    }
                    Lane::Shared | Lane::WaitingFor(_) => sets.push((places, Lane::Alone)),
                    Lane::Alone if error.is_contention() && started.elapsed() >= patience => {
                        places
                            .into_iter()
                            .for_each(|place| results[place] = Some(Err(alike(&error))));
                    }
                    Lane::Alone if error.is_contention() && places.len() == 1 => {
                        blocked.extend(places)
                    }
                    Lane::Alone if places.len() == 1 => results[places[0]] = Some(Err(error)),
                    Lane::Alone => {
                        let second_half = places.split_off(places.len() / 2);
                        sets.extend([(second_half, lane), (places, lane)]);
                    }
                },
            }
        }
        results.into_iter().map(|result| result.unwrap_or_else(|| Err(unanswered()))).collect()
    }

    async fn attempt(&self, requests: Requests<O>, lane: Lane) -> Result<Answers<O>> {
        let items = requests.len();
        match lane {
            Lane::Shared => self.shared.call(requests, items).await,
            Lane::WaitingFor(customer) => match self.groups_waiting_for(customer) {
                Some(groups) => groups.call(requests, items).await,
                None => {
                    tokio::time::sleep(POLL_INTERVAL).await;
                    self.shared.call(requests, items).await
                }
            },
            Lane::Alone => {
                let requests = Vec::from_iter(requests.iter().map(|request| &**request));
                transact(&self.db, &requests, lane).await
            }
        }
    }

    /// Waits for locks may take about half of the connections.
    fn groups_waiting_for(&self, customer: CustomerKey) -> Option<Arc<Groups<O>>> {
        let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.get(&customer).and_then(Weak::upgrade).or_else(|| {
            let connections = self.db.settings.database.max_connections as usize;
            waiting.retain(|_, groups| groups.strong_count() > 0);
            (waiting.len() < (connections / 2 / WAITING_AT_ONCE).max(1)).then(|| {
                let groups = groups(&self.db, Lane::WaitingFor(customer), WAITING_AT_ONCE);
                waiting.insert(customer, Arc::downgrade(&groups));
                groups
            })
        })
    }
}

/// The places of `requests`, cut wherever a key comes again for what may be another customer. The
/// later request must not take the key while the earlier one waits for its customer.
fn cut_at_reused_keys<O: SetOperation>(requests: &Requests<O>) -> Vec<Vec<usize>> {
    let (mut sets, mut set, mut firsts) = (Vec::new(), Vec::new(), HashMap::new());
    for (place, request) in requests.iter().enumerate() {
        if let Some(key) = &request.key
            && let Some(first) = firsts.insert(key.name(), &request.operation)
            && request.operation.overlaps(first) != Some(true)
        {
            sets.push(std::mem::take(&mut set));
            firsts = HashMap::from([(key.name(), &request.operation)]);
        }
        set.push(place);
    }
    sets.push(set);
    sets
}

/// Each group is one transaction.
fn groups<O: SetOperation>(db: &Db, lane: Lane, at_once: usize) -> Arc<Groups<O>> {
    let db = db.clone();
    Grouper::new(at_once, move |callers: Vec<Requests<O>>| {
        let db = db.clone();
        Box::pin(async move {
            let requests = Vec::from_iter(callers.iter().flatten().map(|request| &**request));
            let mut answers = transact(&db, &requests, lane).await?.into_iter();
            Ok(callers.iter().map(|own| answers.by_ref().take(own.len()).collect()).collect())
        })
    })
}

async fn transact<O: SetOperation>(
    db: &Db,
    requests: &[&Request<O>],
    lane: Lane,
) -> Result<Answers<O>> {
    let (lock_timeout, awaited) = match lane {
        Lane::Shared | Lane::Alone => (BRIEF_LOCK_TIMEOUT, None),
        Lane::WaitingFor(customer) => (WAITING_LOCK_TIMEOUT, Some(customer)),
    };
    let mut tx = db.begin_writing(Some(lock_timeout), requests.len() >= MANY_ITEMS).await?;
    // A panic, such as an overflow, is one request's failure like any other.
    let applied = AssertUnwindSafe(O::apply_set(&mut tx, requests, awaited)).catch_unwind().await;
    let panicked = |_| Err(Error::Failed("the work panicked, and the log says where".into()));
    match applied.unwrap_or_else(panicked) {
        Ok(answers) => tx.commit().await.map(|()| answers),
        // The lock's holder may be a process that has stalled.
        Err(error) if error.is_contention() && lane != Lane::Shared => {
            tx.rollback().await?;
            db.evict_stalled_sessions().await.and(Err(error))
        }
        Err(error) => Err(error),
    }
}

fn unanswered() -> Error {
    Error::Failed("the request got no answer".into())
}
