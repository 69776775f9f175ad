//! A report as a file.

use axum::http::HeaderValue;
use axum::http::header::CONTENT_DISPOSITION;
use maud::{Markup, html};

use super::period;
use crate::billing::reports::expiring::DEFAULT_DAYS;
use crate::interfaces::console::reply::Reply;
use crate::interfaces::console::{ConsoleRequest, HtmlPage, links};
use crate::interfaces::download;
use crate::interfaces::files::export::reports::{self, Report, ReportFormat};
use crate::types::error::{Context, Error, Result};

/// Says that the warnings have been read.
const ANYWAY: &str = "anyway";

/// One button for each format. `parameters` choose what the report covers.
pub(super) fn buttons(
    report: &str,
    parameters: &[(&str, &str)],
    formats: &[(ReportFormat, &str)],
) -> Markup {
    let path = format!("{}/files/{report}", links::REPORTS);
    let path = parameters.iter().fold(path, |path, (name, value)| links::with(&path, name, value));
    html! {
        @for (format, text) in formats { a.button href=(links::with(&path, "format", format)) { (text) } }
    }
}

pub(crate) async fn send(request: ConsoleRequest) -> Result<Reply> {
    let (period, name) = (period::requested(&request)?, request.id::<String>("report")?);
    let report = match name.as_str() {
        "roll-forward" => Report::RollForward { period, customer: None, is_by_customer: false },
        "roll-forward-by-customer" => {
            Report::RollForward { period, customer: None, is_by_customer: true }
        }
        "journal" => Report::Journal { period, currency: request.field("currency")? },
        "statement" => Report::Statement { period, customer: request.required("customer")? },
        "expiring" => Report::Expiring {
            days: request.field("days")?.unwrap_or(DEFAULT_DAYS),
            customer: None,
        },
        _ => return Err(Error::not_found("report", name)),
    };
    let format: ReportFormat = request.required("format")?;
    let is_for_ledger = matches!(format, ReportFormat::Xero | ReportFormat::Quickbooks);
    let ledger = if is_for_ledger { format.to_string() } else { String::new() };
    let [customer, month, currency] = ["customer", "month", "currency"].map(|it| request.text(it));
    let parts = [&name, customer, month, currency, &ledger].into_iter().filter(|it| !it.is_empty());
    let name = format!("{}.{}", Vec::from_iter(parts).join("-"), format.extension());

    let mut warnings = Vec::new();
    let file = download::file(&name, |out| async {
        warnings = reports::write(&request.db, &report, format, out).await?;
        Ok(())
    });
    let mut file = file.await?;
    if is_for_ledger && !warnings.is_empty() && request.text(ANYWAY).is_empty() {
        return Ok(warning_page(&request, &warnings).into());
    }
    // A page is saved too, since the console's content policy would strip it of its style.
    if let Some(disposition) = file.headers_mut().get_mut(CONTENT_DISPOSITION) {
        let saved = disposition.to_str().unwrap_or_default().replacen("inline;", "attachment;", 1);
        *disposition = HeaderValue::try_from(saved).context("cannot name the file")?;
    }
    Ok(file.into())
}

/// A file cannot carry them, and a general ledger would take it as it is.
fn warning_page(request: &ConsoleRequest, warnings: &[String]) -> HtmlPage {
    let back = links::with(links::REPORTS, "month", request.text("month"));
    let body = html! {
        ul.notice.warn { @for warning in warnings { li { (warning) } } }
        div.buttons {
            a.button.primary href=(request.here_with(ANYWAY, Some(true))) { "Download anyway" }
            a.button href=(back) { "Back to the reports" }
        }
    };
    let title = "Before you import this journal".into();
    HtmlPage { section: links::REPORTS, title, body, ..HtmlPage::default() }
}
