//! Sends a file as a reply.
//!
//! It is written whole to a temporary file first. A failure then still has its own status, and a
//! slow client holds no database connection.

use std::fs::File;
use std::io::Seek;

use axum::body::Body;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use futures_util::stream;
use tokio::io::AsyncReadExt;

use super::files::temporary_file;
use crate::types::error::{Context, Result};

const CHUNK_BYTES: usize = 64 * 1024;

/// The extension of `name` gives the content type. A page is shown, and anything else is saved.
pub(crate) async fn file<F>(name: &str, write: impl FnOnce(File) -> F) -> Result<Response>
where
    F: Future<Output = Result<()>>,
{
    const FAILED: &str = "cannot use a temporary file";
    let mut file = temporary_file().context(FAILED)?;
    write(file.try_clone().context(FAILED)?).await?;
    let length = file.rewind().and_then(|()| file.metadata()).context(FAILED)?.len();
    let chunks = stream::try_unfold(tokio::fs::File::from_std(file), |mut file| async {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        file.read_buf(&mut chunk).await.map(|read| (read > 0).then_some((chunk, file)))
    });

    // The name may hold users' text, which must not end the header's quotes.
    let name = name.replace(|c: char| !c.is_ascii_alphanumeric() && !"._".contains(c), "-");
    let extension = name.rsplit('.').next().unwrap_or_default();
    let content_type = match extension {
        "csv" => "text/csv; charset=utf-8",
        "html" => "text/html; charset=utf-8",
        "json" => "application/json",
        "xlsx" => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        _ => "text/plain; charset=utf-8",
    };
    let disposition = if extension == "html" { "inline" } else { "attachment" };
    let headers = [
        (CONTENT_TYPE, content_type.into()),
        (CONTENT_LENGTH, length.to_string()),
        (CONTENT_DISPOSITION, format!("{disposition}; filename=\"{name}\"")),
    ];
    Ok((headers, Body::from_stream(chunks)).into_response())
}
