//! Portal tokens: each stands for one customer, for a while.
//!
//! A token is derived from a random seed and the secret of the key that asks for it. So a repeated
//! request gets the same token again, though nothing in the database reveals it.

use hmac::{Hmac, KeyInit, Mac};
use serde::{Deserialize, Serialize};
use sha2::Sha256;
use utoipa::ToSchema;
use uuid::Uuid;

use super::secret::{Kind, digest};
use crate::billing::customers::{self, Customer};
use crate::platform::db::{Db, Operation, Tx, clock};
use crate::types::calendar::DateTime;
use crate::types::error::{Context, Result};
use crate::types::ids::ApiKeyId;

/// Each new token clears away up to this many that have expired.
const PRUNED_PER_TOKEN: i64 = 10;

#[derive(Serialize, ToSchema)]
pub(crate) struct PortalToken {
    pub token: String,
    pub expires_at: DateTime,
}

#[derive(Serialize)]
pub(crate) struct IssueToken<'a> {
    pub customer_id: String,
    pub api_key_id: ApiKeyId,
    #[serde(skip)]
    pub api_key_secret: &'a str,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Issued {
    seed: Uuid,
    expires_at: DateTime,
}

impl Operation for IssueToken<'_> {
    const NAME: &'static str = "portal_token.issue";
    type Output = Issued;

    async fn apply(&self, tx: &mut Tx) -> Result<Issued> {
        let customer = customers::find(tx.conn(), &self.customer_id).await?;
        let now = clock::now(tx.conn()).await?;
        let expires_at = now + tx.settings().portal.token_life;
        let issued = Issued { seed: Uuid::new_v4(), expires_at };
        sqlx::query!(
            "WITH pruned AS (
                 DELETE FROM portal_tokens WHERE digest = ANY (ARRAY(
                     SELECT digest FROM portal_tokens WHERE expires_at <= $5
                     LIMIT $6 FOR UPDATE SKIP LOCKED)))
             INSERT INTO portal_tokens (digest, customer_key, api_key_id, expires_at)
             VALUES ($1, $2, $3, $4)",
            digest(&self.reveal(&issued)?.token),
            customer.key as _,
            self.api_key_id as _,
            expires_at,
            now,
            PRUNED_PER_TOKEN,
        )
        .execute(tx.conn())
        .await?;
        Ok(issued)
    }
}

impl IssueToken<'_> {
    pub(crate) fn reveal(&self, issued: &Issued) -> Result<PortalToken> {
        let mac = Hmac::<Sha256>::new_from_slice(issued.seed.as_bytes())
            .context("cannot derive a token")?
            .chain_update(self.api_key_secret);
        let token = Kind::PortalToken.spell(mac.finalize().into_bytes().into());
        Ok(PortalToken { token, expires_at: issued.expires_at })
    }
}

/// The customer that a live token stands for.
pub(crate) async fn authenticate(db: &Db, token: &str) -> Result<Option<Customer>> {
    if !Kind::PortalToken.describes(token) {
        return Ok(None);
    }
    let customer = sqlx::query_as!(
        Customer,
        "SELECT * FROM customers WHERE key = (
             SELECT t.customer_key FROM portal_tokens t JOIN api_keys k ON k.id = t.api_key_id
             WHERE t.digest = $1 AND t.expires_at > (SELECT business_now())
               AND k.revoked_at IS NULL)",
        digest(token),
    );
    Ok(customer.fetch_optional(db.pool()).await?)
}
