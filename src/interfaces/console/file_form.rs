//! Reads the one form that carries a file.

use std::collections::BTreeMap;

use axum::body::Bytes;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_LENGTH, CONTENT_TYPE};
use multer::{Constraints, Multipart, SizeLimit};

use super::display;
use super::error_page::ErrorPage;
use crate::platform::settings::Settings;

pub(crate) const FILE: &str = "file";

/// Room for the longest form, with every character escaped.
pub(crate) const MAX_FORM_BYTES: usize = 16 * 1024;

#[derive(Clone)]
pub(crate) struct SentFile {
    pub name: String,
    pub content: Bytes,
}

type Fields = (BTreeMap<String, String>, Option<SentFile>);

pub(crate) async fn read(request: Request, settings: &Settings) -> Result<Fields, ErrorPage> {
    let max_bytes = settings.console.max_upload_bytes;
    // The server's own limit would answer in JSON, so this one comes just before it.
    let time = settings.http.request_timeout * 9 / 10;
    let refusal = match tokio::time::timeout(time, parse(request, max_bytes as u64)).await {
        Ok(Ok(fields)) => return Ok(fields),
        Ok(Err(
            multer::Error::FieldSizeExceeded { .. } | multer::Error::StreamSizeExceeded { .. },
        )) => ErrorPage::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!(
                "The file is over the limit of {} (console.max_upload_bytes). Export a shorter \
                 period, or fewer columns.",
                display::size(max_bytes as i64)
            ),
        ),
        Ok(Err(error)) => {
            ErrorPage::new(StatusCode::BAD_REQUEST, format!("The form is unreadable: {error}."))
        }
        Err(_) => ErrorPage::new(
            StatusCode::REQUEST_TIMEOUT,
            "The file took too long to arrive (http.request_timeout), and none of it was kept.",
        ),
    };
    Err(refusal)
}

async fn parse(request: Request, max_bytes: u64) -> multer::Result<Fields> {
    let (head, body) = request.into_parts();
    let header = |name| head.headers.get(name).and_then(|value| value.to_str().ok());
    let limit = max_bytes + MAX_FORM_BYTES as u64;
    if header(CONTENT_LENGTH).and_then(|length| length.parse().ok()) > Some(limit) {
        return Err(multer::Error::StreamSizeExceeded { limit });
    }
    let boundary = multer::parse_boundary(header(CONTENT_TYPE).unwrap_or_default())?;
    let limits = SizeLimit::new().whole_stream(limit).per_field(MAX_FORM_BYTES as u64);
    let limits = Constraints::new().size_limit(limits.for_field(FILE, max_bytes));
    let mut form = Multipart::with_constraints(body.into_data_stream(), boundary, limits);
    let (mut fields, mut file) = Fields::default();
    while let Some(field) = form.next_field().await? {
        match field.name().unwrap_or_default().to_owned() {
            name if name == FILE => {
                let name = field.file_name().unwrap_or_default().to_owned();
                file = Some(SentFile { name, content: field.bytes().await? });
            }
            name => drop(fields.insert(name, field.text().await?)),
        }
    }
    Ok((fields, file))
}
