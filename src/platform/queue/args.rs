//! A job's arguments.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::JobName;
use crate::platform::db::Db;
use crate::types::error::{Context, Error, Result};
use crate::types::ids::CustomerKey;
use crate::types::text::check_name;

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = JobArgs)]
pub(crate) struct Args {
    /// Narrows the job to one customer.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub customer_id: Option<String>,
}

impl Args {
    pub(crate) fn parse(json: &[u8]) -> Result<Self> {
        // Going through a map refuses an array, whose items serde would read as the fields in
        // order.
        let fields = serde_json::from_slice::<serde_json::Map<_, _>>(json).field("args")?;
        serde_path_to_error::deserialize(serde_json::Value::Object(fields)).field("args")
    }

    /// Checks that these suit `job`, and finds the customer that they name.
    pub(crate) async fn resolve(&self, db: &Db, job: JobName) -> Result<Option<CustomerKey>> {
        let Some(customer_id) = &self.customer_id else { return Ok(None) };
        if matches!(job, JobName::DeliverWebhooks | JobName::PruneHistory) {
            return Err(Error::invalid("args", format!("{job} takes no customer_id")));
        }
        check_name("customer_id", customer_id)?;
        let key =
            sqlx::query_scalar!("SELECT key FROM customers WHERE customer_id = $1", customer_id);
        let key = key.fetch_optional(db.pool()).await?;
        key.map(Some).ok_or_else(|| Error::not_found("customer", customer_id))
    }
}
