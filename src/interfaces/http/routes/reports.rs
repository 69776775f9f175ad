//! The month end's reports, each as JSON or as a file.

use std::marker::PhantomData;

use axum::http::header::CONTENT_SECURITY_POLICY;
use axum::response::{IntoResponse, Response};
use serde::Deserializer;
use serde_json::json;

use super::prelude::*;
use crate::billing::reports::expiring::{self, ExpiringCredit};
use crate::billing::reports::journal::JournalLine;
use crate::billing::reports::roll_forward::RollForwardRow;
use crate::billing::reports::statement::StatementLine;
use crate::billing::reports::{Bound, PeriodRequest};
use crate::interfaces::download;
use crate::interfaces::files::export::reports::{self, Report, ReportFormat};
use crate::interfaces::http::openapi::{Describe, Endpoint};
use crate::types::calendar::Zone;
use crate::types::money::Currency;

pub(crate) fn add(routes: &mut Routes) {
    routes
        .get(
            "/v1/reports/roll_forward",
            roll_forward,
            "Read what was owed in credit, and what moved",
        )
        .get("/v1/reports/journal", journal, "Read the entries for a general ledger")
        .get("/v1/reports/statement/{customer_id}", statement, "Read a customer's statement")
        .get("/v1/reports/expiring", list_expiring, "List the credit that expires soon");
}

#[derive(Deserialize, IntoParams)]
struct PeriodQuery {
    /// The last month that has ended, if no period is given.
    #[serde(default, deserialize_with = "month")]
    #[param(value_type = Option<String>, example = "2027-01")]
    month: Option<Bound>,
    /// In place of `month`: the first month or day, or a time.
    #[serde(default, deserialize_with = "bound")]
    #[param(value_type = Option<String>)]
    from: Option<Bound>,
    /// The last month or day, which is included, or a time, which is not.
    #[serde(default, deserialize_with = "bound")]
    #[param(value_type = Option<String>)]
    to: Option<Bound>,
    /// The setting `reports.timezone` if left out.
    #[param(value_type = Option<String>)]
    timezone: Option<Zone>,
}

fn month<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Bound>, D::Error> {
    input::read(source, Bound::parse_month)
}

fn bound<'de, D: Deserializer<'de>>(source: D) -> Result<Option<Bound>, D::Error> {
    input::read(source, str::parse)
}

impl From<PeriodQuery> for PeriodRequest {
    fn from(PeriodQuery { month, from, to, timezone }: PeriodQuery) -> Self {
        Self { month, from, to, timezone }
    }
}

#[derive(Deserialize, IntoParams)]
struct FormatQuery {
    /// `json` if left out, or `jsonl`, `csv`, `xlsx` or `table`. A statement also comes as `html`,
    /// and the journal as `xero`, `quickbooks` or `hledger`.
    #[serde(default, deserialize_with = "word")]
    #[param(value_type = Option<String>, example = "csv")]
    format: Option<ReportFormat>,
}

#[derive(Deserialize, IntoParams)]
struct RollForwardQuery {
    /// Rows for each customer, in place of totals.
    by_customer: Option<bool>,
    /// Only this customer.
    customer_id: Option<String>,
}

async fn roll_forward(
    caller: Operator,
    Query(period): Query<PeriodQuery>,
    Query(query): Query<RollForwardQuery>,
    Query(format): Query<FormatQuery>,
) -> Result<ReportReply<RollForwardRow>> {
    let (customer, is_by_customer) = (query.customer_id, query.by_customer.unwrap_or_default());
    send(&caller, Report::RollForward { period: period.into(), customer, is_by_customer }, format)
        .await
}

#[derive(Deserialize, IntoParams)]
struct JournalQuery {
    /// Only the entries in this currency.
    currency: Option<Currency>,
}

async fn journal(
    caller: Operator,
    Query(period): Query<PeriodQuery>,
    Query(JournalQuery { currency }): Query<JournalQuery>,
    Query(format): Query<FormatQuery>,
) -> Result<ReportReply<JournalLine>> {
    send(&caller, Report::Journal { period: period.into(), currency }, format).await
}

async fn statement(
    caller: Operator,
    Segment(customer): Segment<String>,
    Query(period): Query<PeriodQuery>,
    Query(format): Query<FormatQuery>,
) -> Result<ReportReply<StatementLine>> {
    send(&caller, Report::Statement { period: period.into(), customer }, format).await
}

#[derive(Deserialize, IntoParams)]
struct ExpiringQuery {
    /// How far to look ahead.
    #[param(minimum = 1, maximum = 3660, default = 30)]
    days: Option<u32>,
    /// Only this customer.
    customer_id: Option<String>,
}

async fn list_expiring(
    caller: Operator,
    Query(ExpiringQuery { days, customer_id }): Query<ExpiringQuery>,
    Query(format): Query<FormatQuery>,
) -> Result<ReportReply<ExpiringCredit>> {
    let days = days.unwrap_or(expiring::DEFAULT_DAYS);
    send(&caller, Report::Expiring { days, customer: customer_id }, format).await
}

/// A report whose JSON is an array of `T`.
struct ReportReply<T>(Response, PhantomData<T>);

async fn send<T>(caller: &Operator, report: Report, query: FormatQuery) -> Result<ReportReply<T>> {
    let format = query.format.unwrap_or(ReportFormat::Json);
    let write = |file| async { reports::write(&caller.db, &report, format, file).await.map(drop) };
    let file = download::file(&format!("{}.{}", report.name(), format.extension()), write).await?;
    let policy = [(CONTENT_SECURITY_POLICY, "default-src 'none'; style-src 'unsafe-inline'")];
    Ok(ReportReply((policy, file).into_response(), PhantomData))
}

impl<T> IntoResponse for ReportReply<T> {
    fn into_response(self) -> Response {
        self.0
    }
}

impl<T: ToSchema> Describe for ReportReply<T> {
    fn describe(endpoint: &mut Endpoint) {
        let rows = json!({ "type": "array", "items": endpoint.schema::<T>() });
        endpoint.refusal(400, "The figures of a period that has ended are not final yet");
        let content = &mut endpoint.gives(200, Some(rows))["content"];
        let workbook = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
        for media_type in ["text/csv", "text/html", "text/plain", workbook] {
            content[media_type] = json!({});
        }
    }
}
