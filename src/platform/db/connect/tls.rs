//! TLS options with libpq's meanings, and advice for a certificate that cannot be accepted.

use std::path::PathBuf;

use rustls::CertificateError;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use sqlx::postgres::{PgConnectOptions, PgSslMode};

/// Where libpq looks for a root certificate, under the home folder.
const DEFAULT_ROOT: &str = ".postgresql/root.crt";
/// As a root certificate: the public authorities.
const SYSTEM: &str = "system";

/// A certificate or key is a file's path, or PEM itself.
pub(super) struct Tls {
    pub mode: Option<String>,
    pub root_certificate: Option<String>,
    pub certificate: Option<String>,
    pub key: Option<String>,
}

impl Tls {
    /// The ways to connect to `host`, in the order in which to try them.
    pub(super) fn apply(&self, host: PgConnectOptions) -> Result<Vec<PgConnectOptions>, String> {
        use PgSslMode::{Allow, Disable, Prefer, Require, VerifyCa, VerifyFull};
        let mode = self.mode.as_deref().map(str::parse).transpose().map_err(
            |_| "sslmode must be disable, allow, prefer, require, verify-ca or verify-full",
        )?;
        let root = self.root_certificate.clone().or_else(default_root);
        let (mode, root) = match (mode, root.as_deref()) {
            (Some(Disable), _) => return Ok(vec![host.ssl_mode(Disable)]),
            (None | Some(VerifyFull), Some(SYSTEM)) => (VerifyFull, Vec::new()),
            (_, Some(SYSTEM)) => return Err("sslrootcert=system needs sslmode=verify-full".into()),
            (Some(Require | VerifyCa), Some(root)) => (VerifyCa, read_root(root)?),
            (Some(VerifyFull), Some(root)) => (VerifyFull, read_root(root)?),
            (mode, _) => (mode.unwrap_or(Prefer), Vec::new()),
        };
        let mut host = host.ssl_root_cert_from_pem(root);
        if let Some(certificate) = &self.certificate {
            host = host.ssl_client_cert_from_pem(read("sslcert", certificate)?);
        }
        if let Some(key) = &self.key {
            host = host.ssl_client_key_from_pem(read("sslkey", key)?);
        }
        Ok(match mode {
            Allow => vec![host.clone().ssl_mode(Disable), host.ssl_mode(Require)],
            mode => vec![host.ssl_mode(mode)],
        })
    }
}

fn default_root() -> Option<String> {
    let path = PathBuf::from(std::env::var_os("HOME")?).join(DEFAULT_ROOT);
    path.exists().then(|| path.to_str().map(String::from))?
}

fn read(option: &str, value: &str) -> Result<Vec<u8>, String> {
    match value.trim_start().starts_with("-----BEGIN") {
        true => Ok(value.into()),
        false => std::fs::read(value).map_err(|error| {
            format!("cannot read the file {value}, which {option} names: {error}; correct the path")
        }),
    }
}

fn read_root(value: &str) -> Result<Vec<u8>, String> {
    let pem = read("sslrootcert", value)?;
    match CertificateDer::from_pem_slice(&pem) {
        Ok(_) => Ok(pem),
        Err(_) => Err(format!(
            "{value}, which sslrootcert names, holds no PEM certificate; \
             `openssl x509 -inform der` converts one"
        )),
    }
}

/// What is wrong with a certificate and what to do, if that is why `error` happened.
pub(super) fn advice(error: &sqlx::Error) -> Option<String> {
    use CertificateError::{
        BadSignature, Expired, ExpiredContext, NotValidForName, NotValidForNameContext,
        NotValidYet, NotValidYetContext, UnknownIssuer,
    };
    let cause: &(dyn std::error::Error + 'static) = match error {
        sqlx::Error::Io(error) => error.get_ref()?,
        sqlx::Error::Tls(error) => &**error,
        _ => return None,
    };
    let rustls::Error::InvalidCertificate(fault) = cause.downcast_ref()? else { return None };
    // rustls has no variant for the last two, and passes on its verifier's own error.
    let name = format!("{fault:?}");
    let advice = match fault {
        UnknownIssuer | BadSignature => {
            "is not signed by an authority that we trust; set sslrootcert to the certificate of \
             the authority that signed it"
        }
        NotValidForName | NotValidForNameContext { .. } => {
            "does not have this host among its subject alternative names; connect by a name that \
             it lists, or issue it again with this one"
        }
        Expired | ExpiredContext { .. } => "has expired; renew it",
        NotValidYet | NotValidYetContext { .. } => "is not valid yet; check this machine's clock",
        _ if name.contains("UnsupportedCertVersion") => {
            "is X.509 version 1, which Drawdown cannot read; issue it again with an extension, \
             such as subjectAltName, which makes it version 3"
        }
        _ if name.contains("CaUsedAsEndEntity") => {
            "is marked as an authority, as self-signed ones often are; issue it again with \
             basicConstraints=CA:FALSE, or sign a separate one for the server"
        }
        _ => return Some(format!("a TLS certificate cannot be accepted ({fault}); replace it")),
    };
    Some(format!("the server's TLS certificate {advice}"))
}
