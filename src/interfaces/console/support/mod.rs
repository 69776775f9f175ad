//! What support does to a customer's money. Each task is a form, then a review of what will move,
//! and then a confirmation.
//!
//! The form's page makes an idempotency key, which the other two steps carry, so a confirmation that
//! is sent twice acts once.

mod review;
mod task;

use axum::http::StatusCode;
use maud::{Markup, html};
use uuid::Uuid;

pub(crate) use task::Task;

use self::task::Form;
use super::notice::Notice;
use super::reply::Reply;
use super::widgets::{self, card, hidden, submit};
use super::{ConsoleRequest, HtmlPage, display, links};
use crate::billing::support::{self, Outcome};
use crate::platform::db::IdempotencyKey;
use crate::types::error::{Error, Result};
use crate::types::text::MAX_NAME_CHARS;

const KEY: &str = "key";
/// The digest of the effect that was reviewed. Only a confirmation has it.
const REVIEWED: &str = "reviewed";

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let form = Form::open(&request).await?;
    Ok(form_page(&request, &form, Uuid::now_v7(), None))
}

pub(crate) async fn act(request: ConsoleRequest) -> Result<Reply> {
    let (form, key) = (Form::open(&request).await?, request.required(KEY)?);
    match review_or_confirm(&request, &form, key).await {
        Err(error) if error.is_refusal() => {
            let (key, problem) = match error {
                Error::KeyReused { what: KEY, .. } => (Uuid::now_v7(), USED.into()),
                Error::KeyReused { key: number, .. } => {
                    (key, format!("this invoice has a credit note or a payment {number:?} already"))
                }
                // Its own words are in minor units, and the page says what credit has paid.
                Error::Refused { code: "MORE_THAN_PREPAID", .. } => {
                    (key, "more than credit has paid of this invoice cannot be returned".into())
                }
                // A refund that the provider refused has used its key up.
                Error::Refused { code: "REFUND_FAILED", message } => (Uuid::now_v7(), message),
                Error::Invalid { field, problem } => {
                    (key, format!("{}: {problem}", display::label(field)))
                }
                other => (key, other.to_string()),
            };
            let page = form_page(&request, &form, key, Some(&problem));
            Ok(Reply::Page(StatusCode::BAD_REQUEST, page))
        }
        reply => reply,
    }
}

const USED: &str = "this form has been confirmed once already, with other values. Review it again \
    only if you mean to act a second time";

async fn review_or_confirm(request: &ConsoleRequest, form: &Form, key: Uuid) -> Result<Reply> {
    let asked = form.request(request)?;
    let Some(reviewed) = request.field::<String>(REVIEWED)? else {
        let effect = support::preview(&request.db, &asked).await?;
        let fields = html! {
            @for name in task::FIELDS { (hidden(name, request.text(name))) }
            (hidden(KEY, key))
            (hidden(REVIEWED, effect.digest()?))
            (submit(request, &format!("Confirm: {}", form.task.title().to_lowercase())))
        };
        let body = html! {
            (review::render(form.task, &effect, &asked))
            div.form {
                div.buttons {
                    div.leading.danger[form.task.is_final()] {
                        (widgets::form(request, &request.path, fields))
                    }
                    a.button href=(form.home) { "Cancel" }
                }
            }
        };
        return Ok(page(form, card("Review. Nothing has changed yet", body)).into());
    };
    let key = IdempotencyKey { field: KEY, scope: "console".into(), value: key.to_string() };
    let notice = match support::confirm(&request.db, &asked, &reviewed, key).await? {
        Outcome::Done => Notice::Done,
        Outcome::Repeated => Notice::DoneOnce,
        Outcome::RefundPending => Notice::RefundPending,
    };
    Ok(notice.at(&form.home).into())
}

fn form_page(request: &ConsoleRequest, form: &Form, key: Uuid, problem: Option<&str>) -> HtmlPage {
    let fields = html! {
        div.form {
            p { (form.task.explanation()) }
            (hidden("id", request.text("id")))
            (hidden(KEY, key))
            (form.fields(request))
            label {
                strong { "Reason" }
                input name="reason" value=(request.text("reason")) maxlength=(MAX_NAME_CHARS) required;
                small { "Such as a ticket's number. It is kept under Activity, with your key's name." }
            }
            div.buttons.leading { (submit(request, "Review")) a.button href=(form.home) { "Cancel" } }
        }
    };
    let body = html! {
        @if let Some(problem) = problem {
            p.notice.bad role="alert" { (display::capitalized(problem)) "." }
        }
        div.card { (widgets::form(request, &request.path, fields)) }
    };
    page(form, body)
}

fn page(form: &Form, body: Markup) -> HtmlPage {
    HtmlPage {
        section: links::CUSTOMERS,
        title: form.task.title().into(),
        lead: form.lead.clone(),
        body: html! { div.narrow { (body) } },
        ..HtmlPage::default()
    }
}
