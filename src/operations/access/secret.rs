//! The form of a credential. Only its digest is ever stored.

use sha2::{Digest, Sha256};

const SECRET_BYTES: usize = 32;

#[derive(Clone, Copy)]
pub(crate) enum Kind {
    ApiKey,
    PortalToken,
    Session,
}

impl Kind {
    /// Lets people and secret scanners tell what they have found.
    fn prefix(self) -> &'static str {
        match self {
            Self::ApiKey => "dd_key_",
            Self::PortalToken => "dd_portal_",
            Self::Session => "dd_session_",
        }
    }

    pub(crate) fn spell(self, bytes: [u8; SECRET_BYTES]) -> String {
        format!("{}{}", self.prefix(), hex::encode(bytes))
    }

    /// Whether `text` is worth looking up.
    pub(crate) fn describes(self, text: &str) -> bool {
        text.strip_prefix(self.prefix()).is_some_and(|rest| rest.len() == 2 * SECRET_BYTES)
    }
}

pub(crate) fn digest(secret: &str) -> Vec<u8> {
    Sha256::digest(secret).to_vec()
}
