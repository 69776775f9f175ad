//! The events that an endpoint has yet to be offered, read ahead and cut into messages.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use tokio::task::JoinHandle;

use super::message::{EncodedEvent, Message};
use crate::platform::db::Db;
use crate::platform::events::feed;
use crate::types::error::{Context, Result};

/// Positions in the feed that are read at once.
const PAGE: i64 = 1000;
/// Postgres reads one page while the other is encoded.
const PAGES_AHEAD: usize = 2;

pub(super) struct Backlog {
    db: Db,
    /// None means all.
    types: Option<Vec<&'static str>>,
    /// The last position that has been put in a page.
    paged: i64,
    /// The last position to offer. Later events are left for another sender.
    end: i64,
    /// Each with its first position.
    pages: VecDeque<(i64, JoinHandle<Result<Vec<EncodedEvent>>>)>,
    unsent: VecDeque<EncodedEvent>,
}

impl Backlog {
    pub(super) fn new(db: Db, types: Option<Vec<&'static str>>, position: i64, end: i64) -> Self {
        Self { db, types, paged: position, end, pages: VecDeque::new(), unsent: VecDeque::new() }
    }

    /// The last position that has been put in a message or filtered out.
    pub(super) fn position(&self) -> i64 {
        let next = self.unsent.front().map(|event| event.position);
        next.or(self.pages.front().map(|page| page.0)).map_or(self.paged, |next| next - 1)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.position() >= self.end
    }

    /// Up to `count` events, and no more than fit in `webhooks.max_batch_bytes` unless it is one.
    /// While `is_late`, it reads no more than it has, so that a sparse filter cannot outlast a lease.
    pub(super) async fn next_message(
        &mut self,
        count: usize,
        is_late: impl Fn() -> bool,
    ) -> Result<Option<Message>> {
        let mut room = self.db.settings().webhooks.max_batch_bytes.saturating_sub("]".len());
        let mut events = Vec::new();
        while events.len() < count {
            let Some(next) = self.unsent.front() else {
                if self.is_empty() || is_late() {
                    break;
                }
                self.read_page().await?;
                continue;
            };
            let length = next.json.len() + ",".len();
            if length > room && !events.is_empty() {
                break;
            }
            room = room.saturating_sub(length);
            events.extend(self.unsent.pop_front());
        }
        Ok((!events.is_empty()).then_some(Message { events, earlier_attempts: 0 }))
    }

    async fn read_page(&mut self) -> Result<()> {
        while self.pages.len() <= PAGES_AHEAD && self.paged < self.end {
            let next =
                feed::next_range(&mut *self.db.connection().await?, self.paged, PAGE).await?;
            let Some(range) = next.filter(|range| *range.start() <= self.end) else {
                self.paged = self.end;
                break;
            };
            self.paged = self.end.min(*range.end());
            let page = read(self.db.clone(), vec![*range.start()..=self.paged], self.types.clone());
            self.pages.push_back((*range.start(), tokio::spawn(page)));
        }
        if let Some((_, page)) = self.pages.pop_front() {
            self.unsent.extend(page.await.context("reading events panicked")??);
        }
        Ok(())
    }
}

/// The events at these positions, oldest first.
pub(super) async fn read(
    db: Db,
    ranges: Vec<RangeInclusive<i64>>,
    types: Option<Vec<&'static str>>,
) -> Result<Vec<EncodedEvent>> {
    let mut tx = db.keyed_lookup().await?;
    let events = feed::read(tx.conn(), &ranges, types.as_deref()).await?;
    tx.commit().await?;
    events.iter().map(EncodedEvent::new).collect()
}
