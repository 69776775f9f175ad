//! Lines up each wallet's spending here, before it takes a connection.
//!
//! A customer's writes run one at a time in any case. Left to wait in Postgres, those of one busy
//! or locked wallet would hold every connection, and everyone else would wait behind them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::types::ids::WalletId;

/// One writes, and one is ready to take the lock from it.
const AT_ONCE: usize = 2;

#[derive(Default)]
pub(crate) struct Turns(Mutex<HashMap<WalletId, Weak<Semaphore>>>);

impl Turns {
    /// Waits for a turn, which lasts until the result is dropped.
    pub(crate) async fn take(&self, wallet: WalletId) -> Option<OwnedSemaphorePermit> {
        self.line_of(wallet).acquire_owned().await.ok()
    }

    fn line_of(&self, wallet: WalletId) -> Arc<Semaphore> {
        let mut lines = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        lines.get(&wallet).and_then(Weak::upgrade).unwrap_or_else(|| {
            let line = Arc::new(Semaphore::new(AT_ONCE));
            lines.retain(|_, line| line.strong_count() > 0);
            lines.insert(wallet, Arc::downgrade(&line));
            line
        })
    }
}
