//! One type for each kind of id, so that two can never be mixed up.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use uuid::Uuid;

macro_rules! uuid_ids {
    ($($name:ident),* $(,)?) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(Serialize, Deserialize, ToSchema, sqlx::Type)]
        #[sqlx(transparent)]
        pub(crate) struct $name(Uuid);

        impl Id for $name {
            fn generate() -> Self {
                Self(Uuid::now_v7())
            }
        }

        impl From<Uuid> for $name {
            fn from(id: Uuid) -> Self {
                Self(id)
            }
        }

        impl FromStr for $name {
            type Err = uuid::Error;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.parse().map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

pub(crate) trait Id {
    /// A new id. Ids are ordered by time, which keeps index inserts on the last page.
    fn generate() -> Self;
}

uuid_ids!(
    ApiKeyId,
    EndpointId,
    EntryId,
    EventId,
    GrantId,
    HoldId,
    ImportId,
    InvoiceId,
    PackageId,
    RefundId,
    RuleId,
    RunId,
    SettlementId,
    SetupId,
    TopUpId,
    TransferId,
    WalletId
);

/// A customer's internal key. Users only ever see their own `customer_id`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, sqlx::Type)]
#[sqlx(transparent)]
pub(crate) struct CustomerKey(i64);

impl From<i64> for CustomerKey {
    fn from(key: i64) -> Self {
        Self(key)
    }
}

impl From<CustomerKey> for i64 {
    fn from(key: CustomerKey) -> Self {
        key.0
    }
}
