//! Finds customers from a piece of text.

use super::Customer;
use crate::platform::db::Connection;
use crate::types::error::Result;

/// The customer whose id is `text`, and then those whose id or name holds it, in any case. It reads
/// customers only until it has `limit` of them.
pub(crate) async fn search(conn: &mut Connection, text: &str, limit: i64) -> Result<Vec<Customer>> {
    let customers = sqlx::query_as!(
        Customer,
        r#"SELECT * FROM customers WHERE key = ANY (
               ARRAY(SELECT key FROM customers WHERE customer_id = $1) ||
               ARRAY(SELECT key FROM customers
                     WHERE strpos(lower(customer_id COLLATE "default"), lower($1)) > 0
                        OR strpos(lower(name), lower($1)) > 0
                     LIMIT $2))
           ORDER BY customer_id <> $1, customer_id LIMIT $2"#,
        text,
        limit,
    );
    Ok(customers.fetch_all(conn).await?)
}
