//! From a URL to a statement's answer, through failovers, poolers and silent networks.
//!
//! A [`Pool`] hands out each [`Connection`]. Its `Connector` opens them on whichever host of the
//! URL is the right one just now, and `deadline` drops one whose statement will never be answered.

mod connection;
mod connector;
mod deadline;
mod plain_pool;
mod pool;
mod pooler;
mod query;
mod session;
mod tls;
mod url;
mod warnings;

pub(crate) use connection::Connection;
pub(crate) use plain_pool::PlainPool;
pub(crate) use pool::{Pool, PooledConnection};
pub(crate) use url::{APPLICATION_NAME, DatabaseUrl};
