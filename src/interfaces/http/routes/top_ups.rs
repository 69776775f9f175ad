//! One top-up: reading it, cancelling it and refunding it.

use super::prelude::*;
use crate::billing::receivables;
use crate::billing::top_ups::{
    self, Attempt, LiftSuspension, LiftedSuspension, Refund, RefundTopUp, feed,
};
use crate::types::ids::TopUpId;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .get("/v1/top_ups/{id}", read, "Read a top-up")
        .post("/v1/top_ups/{id}/cancel", cancel, "Cancel a top-up that has not been paid for")
        .post("/v1/top_ups/{id}/refund", refund, "Refund unspent credit at the price paid")
        .get("/v1/top_ups/{id}/refunds", list_refunds, "List a top-up's refunds, oldest first")
        .post(
            "/v1/customers/{customer_id}/resume_top_ups",
            resume,
            "Resume a customer's suspended top-ups",
        );
}

async fn read(caller: Operator, Segment(id): Segment<TopUpId>) -> Result<Json<Attempt>> {
    Ok(Json(feed::find(&mut *caller.db.connection().await?, id).await?))
}

async fn cancel(
    caller: Operator,
    Segment(id): Segment<TopUpId>,
    _: Body<NoFields>,
) -> Result<Json<Attempt>> {
    Ok(Json(receivables::cancel_top_up(&caller.db, id, caller.key.clone()).await?))
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct RefundRequest {
    /// All that is unspent, if left out.
    credits: Option<Credits>,
}

async fn refund(
    caller: Operator,
    Segment(top_up_id): Segment<TopUpId>,
    Body(RefundRequest { credits }): Body<RefundRequest>,
) -> Result<Json<Refund>> {
    let request = RefundTopUp { top_up_id, credits };
    Ok(Json(top_ups::refund(&caller.db, &request, caller.key.clone()).await?))
}

async fn list_refunds(
    caller: Operator,
    Segment(id): Segment<TopUpId>,
    page: Page,
) -> Result<Listed<Refund>> {
    let mut conn = caller.db.connection().await?;
    feed::find(&mut conn, id).await?;
    Ok(page.of(top_ups::refunds_of(&mut conn, id).await?))
}

async fn resume(
    caller: Operator,
    Segment(customer_id): Segment<String>,
    _: Body<NoFields>,
) -> Result<Written<LiftedSuspension>> {
    caller.perform(LiftSuspension { customer_id }).await
}
