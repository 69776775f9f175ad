//! Counts each customer's requests to this process, a minute at a time.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::types::ids::CustomerKey;

const MINUTE: Duration = Duration::from_secs(60);

pub(crate) struct RateLimit {
    per_minute: u32,
    /// When each customer's minute ends, and the requests in it so far.
    windows: Mutex<HashMap<CustomerKey, (Instant, u32)>>,
}

impl RateLimit {
    pub(crate) fn per_minute(per_minute: u32) -> Self {
        Self { per_minute, windows: Mutex::default() }
    }

    /// Counts a request, or says how long the customer has to wait.
    pub(crate) fn admit(&self, customer: CustomerKey, now: Instant) -> Result<(), Duration> {
        let mut windows = self.windows.lock().unwrap_or_else(PoisonError::into_inner);
        // Sweeping only in place of growing keeps the cost per request constant.
        if windows.len() == windows.capacity() {
            windows.retain(|_, (ends, _)| *ends > now);
            let live = windows.len();
            windows.reserve(live);
        }
        let (ends, count) = windows.entry(customer).or_insert((now, 0));
        if *ends <= now {
            (*ends, *count) = (now + MINUTE, 0);
        }
        if *count == self.per_minute {
            return Err(*ends - now);
        }
        *count += 1;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_customer_at_the_limit_waits_until_the_minute_ends() {
        let (limit, start) = (RateLimit::per_minute(2), Instant::now());
        let admit = |seconds| limit.admit(1.into(), start + Duration::from_secs(seconds));
        assert_eq!([0, 1, 45, 60].map(admit), [Ok(()), Ok(()), Err(MINUTE / 4), Ok(())]);
    }

    #[test]
    fn customers_who_have_gone_quiet_are_forgotten() {
        let (limit, start) = (RateLimit::per_minute(1), Instant::now());
        for minute in 0..1000_u32 {
            assert_eq!(limit.admit(i64::from(minute).into(), start + MINUTE * minute), Ok(()));
        }
        assert!(limit.windows.lock().unwrap().len() < 10);
    }
}
