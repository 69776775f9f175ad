//! Limits how many of one wallet's holds may take a connection at once.
//!
//! A customer's writes run one at a time in any case. Left to wait in Postgres, those of one busy
//! or locked wallet would hold every connection, and everyone else would wait behind them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::types::ids::WalletId;

/// One request writes, and the next is ready to take the lock from it.
const AT_ONCE: usize = 2;

#[derive(Default)]
pub(crate) struct WalletLimiter(Mutex<HashMap<WalletId, Weak<Semaphore>>>);

impl WalletLimiter {
    /// Waits for a permit, which lasts until it is dropped.
    pub(crate) async fn acquire(&self, wallet: WalletId) -> Option<OwnedSemaphorePermit> {
        self.semaphore_of(wallet).acquire_owned().await.ok()
    }

    fn semaphore_of(&self, wallet: WalletId) -> Arc<Semaphore> {
        let mut semaphores = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        semaphores.get(&wallet).and_then(Weak::upgrade).unwrap_or_else(|| {
            let semaphore = Arc::new(Semaphore::new(AT_ONCE));
            semaphores.retain(|_, semaphore| semaphore.strong_count() > 0);
            semaphores.insert(wallet, Arc::downgrade(&semaphore));
            semaphore
        })
    }
}
