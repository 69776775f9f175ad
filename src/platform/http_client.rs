//! What every outgoing HTTP request has in common.

use std::error::Error;

#[expect(deprecated, reason = "ring is the provider that the database driver already links")]
pub(crate) fn builder() -> reqwest::ClientBuilder {
    // It fails only when a provider is already installed, which is just as good.
    let _ = rustls::crypto::ring::default_provider().install_default();
    reqwest::Client::builder().user_agent(concat!("drawdown/", env!("CARGO_PKG_VERSION")))
}

/// The root cause, without the URL, which may hold a secret.
pub(crate) fn describe(error: reqwest::Error) -> String {
    let error = error.without_url();
    let causes = std::iter::successors(Some(&error as &dyn Error), |error| (*error).source());
    causes.last().map(ToString::to_string).unwrap_or_default()
}
