//! A hold: credit that is reserved until its final amount is known.

use super::Portion;
use crate::types::calendar::DateTime;
use crate::types::ids::HoldId;
use crate::types::money::Value;

crate::types::text::word_enum! {
    pub(crate) enum HoldStatus as "hold_status", "snake_case" { Held, Confirmed, Released, Expired }
}

#[derive(Clone, Debug)]
pub(super) struct Hold {
    pub id: HoldId,
    pub status: HoldStatus,
    pub amount: Value,
    pub expires_at: DateTime,
    pub portions: Vec<Portion>,
    pub is_changed: bool,
}
