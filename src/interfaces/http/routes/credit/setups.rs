//! Saving a card with no purchase.

use super::Subject;
use super::auto_top_ups::CustomerChoice;
use crate::billing::top_ups::{self, PaymentMethodSetup};
use crate::interfaces::http::routes::prelude::*;
use crate::types::ids::SetupId;

pub(crate) async fn open(
    subject: Subject,
    Body(CustomerChoice { customer_id }): Body<CustomerChoice>,
) -> Result<Json<PaymentMethodSetup>> {
    let subject = subject.or_named(customer_id)?;
    let (customer, caller) = (subject.customer().await?, subject.caller);
    Ok(Json(
        top_ups::open_setup(&caller.db, &customer, caller.requester(), caller.key.clone()).await?,
    ))
}

pub(crate) async fn read(
    subject: Subject,
    Segment(id): Segment<SetupId>,
) -> Result<Json<PaymentMethodSetup>> {
    Ok(Json(top_ups::read_setup(&subject.caller.db, &subject.customer().await?, id).await?))
}
