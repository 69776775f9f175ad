//! One request by someone who has logged in.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::str::FromStr;

use axum::extract::{FromRequest, RawPathParams, Request};
use axum::response::{IntoResponse, Redirect, Response};
use axum::{Form, RequestExt};

use super::error_page::ErrorPage;
use super::file_form::{self, SentFile};
use super::notice::NOTICE;
use super::{cookie, links};
use crate::operations::access::{ApiKey, sessions};
use crate::platform::db::{Db, Page, clock};
use crate::types::calendar::DateTime;
use crate::types::error::{Error, Result};
use crate::types::text::check_name;

/// The hidden field that shows a form to be one of this session's own.
pub(crate) const FORM_TOKEN: &str = "csrf_token";

#[derive(Clone)]
pub(crate) struct ConsoleRequest {
    /// Acts under the key's name.
    pub db: Db,
    pub key: ApiKey,
    pub session: String,
    pub path: String,
    /// Business time.
    pub now: DateTime,
    pub is_sandbox: bool,
    pub file: Option<SentFile>,
    /// The `{id}` in the path.
    id: String,
    /// The query of a page, or the form of an action.
    fields: BTreeMap<String, String>,
}

impl FromRequest<Db> for ConsoleRequest {
    type Rejection = Response;

    async fn from_request(mut request: Request, db: &Db) -> Result<Self, Response> {
        let failed = |error: Error| ErrorPage::from(error).into_response();
        let (uri, is_page) = (request.uri().clone(), request.method().is_safe());
        let session = cookie::session_in(request.headers()).unwrap_or_default().to_owned();
        let Some(key) = sessions::authenticate(db, &session).await.map_err(failed)? else {
            let next = uri.path_and_query().filter(|next| is_page && *next != links::OVERVIEW);
            let login = next.map(|next| links::with(links::LOGIN, "next", next));
            return Err(Redirect::to(login.as_deref().unwrap_or(links::LOGIN)).into_response());
        };

        let in_path = request.extract_parts::<RawPathParams>().await.ok();
        let id = in_path.iter().flatten().next().map(|(_, id)| id.to_owned()).unwrap_or_default();
        let sent = if is_page || uri.path() != links::MONTH_END {
            let form = Form::from_request(request, db).await;
            form.map(|Form(fields)| (fields, None)).map_err(ErrorPage::from)
        } else if key.read_only {
            Err(ErrorPage::read_only())
        } else {
            file_form::read(request, db.settings()).await
        };
        let (fields, file): (BTreeMap<_, _>, _) = sent.map_err(IntoResponse::into_response)?;
        let is_ours = |token: &String| sessions::is_form_token(&session, token);
        if !is_page && !fields.get(FORM_TOKEN).is_some_and(is_ours) {
            let problem = "The form is not from this session. Reload its page and try again.";
            return Err(ErrorPage::forbidden(problem).into_response());
        }

        let clock = async { clock::read(&mut *db.connection().await?).await };
        let clock = clock.await.map_err(failed)?;
        Ok(Self {
            db: db.acting_as(&key.name),
            key,
            session,
            path: uri.path().into(),
            now: clock.now,
            is_sandbox: clock.sandbox,
            file,
            id,
            fields,
        })
    }
}

impl ConsoleRequest {
    /// The `what` that the path names. An id that cannot be read names nothing.
    pub(crate) fn id<T: FromStr>(&self, what: &'static str) -> Result<T> {
        self.id.parse().map_err(|_| Error::not_found(what, &self.id))
    }

    /// A field as it was typed.
    pub(crate) fn text(&self, name: &str) -> &str {
        self.fields.get(name).map_or("", String::as_str)
    }

    /// A field that is blank counts as left out.
    pub(crate) fn field<T: FromStr<Err: Display>>(&self, name: &'static str) -> Result<Option<T>> {
        let Some(text) = self.fields.get(name).filter(|text| !text.trim().is_empty()) else {
            return Ok(None);
        };
        check_name(name, text)?;
        let unreadable = |error| Error::invalid(name, format!("cannot use {text:?}: {error}"));
        text.parse().map(Some).map_err(unreadable)
    }

    pub(crate) fn required<T: FromStr<Err: Display>>(&self, name: &'static str) -> Result<T> {
        self.field(name)?.ok_or_else(|| Error::invalid(name, "is required"))
    }

    pub(crate) fn page_size(&self) -> i64 {
        self.db.settings().console.page_size.into()
    }

    /// The part of a list that `skip` asks for.
    pub(crate) fn page(&self) -> Result<Page> {
        let skip = self.field::<u32>("skip")?.unwrap_or(0).into();
        Ok(Page { skip, limit: self.page_size() })
    }

    /// This page's address, with one parameter set or taken away.
    pub(crate) fn here_with(&self, name: &str, value: Option<impl Display>) -> String {
        let kept = self.fields.iter().filter(|(other, _)| *other != name && *other != NOTICE);
        let here =
            kept.fold(self.path.clone(), |here, (name, text)| links::with(&here, name, text));
        value.map(|value| links::with(&here, name, value)).unwrap_or(here)
    }
}
