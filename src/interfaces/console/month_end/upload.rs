//! One upload, at whichever step it has reached.

use chrono::Months;
use maud::{Markup, html};
use serde::de::DeserializeOwned;

use super::dry_run::DryRun;
use super::options::{self, Wording};
use super::progress;
use super::totals::Totals;
use super::undo::UndoReport;
use crate::billing::uploads::{self, Status, Upload};
use crate::interfaces::console::widgets::{card, form, hidden, maybe, submit};
use crate::interfaces::console::{ConsoleRequest, HtmlPage, display, links};
use crate::types::error::{Context, Result};

pub(super) fn stored<T: DeserializeOwned>(report: Option<&String>) -> Result<Option<T>> {
    report.map(|json| serde_json::from_str(json)).transpose().context("cannot read the report")
}

pub(crate) async fn show(request: ConsoleRequest) -> Result<HtmlPage> {
    let upload = uploads::find(&mut *request.db.connection().await?, request.id("upload")?).await?;
    let page = UploadPage {
        request: &request,
        dry_run: stored(upload.dry_run.as_ref())?.unwrap_or_default(),
        results: stored(upload.results.as_ref())?,
        undo: stored(upload.undo.as_ref())?,
        upload: &upload,
    };
    let error = upload.error.as_ref().map(|error| Wording::new().of(error));
    let body = html! {
        (progress::steps(Some(&upload)))
        @if let Some(error) = error { p.notice.bad.lines role="alert" { (error) "." } }
        @match upload.status {
            Status::Checking => (page.at_work("Running the dry run", "It changes nothing.")),
            Status::Settling => (page.at_work("Settling", "It cannot be done twice.")),
            Status::CheckingUndo => (page.at_work("Checking the undo", "It changes nothing.")),
            Status::Undoing => (page.at_work("Undoing", "It is done whole or not at all.")),
            Status::Refused => (page.refused()),
            Status::Ready => (page.ready()),
            Status::Stopped => (page.stopped()),
            Status::Settled => (page.settled()),
            Status::UndoReady => (page.undo_ready()),
        }
    };
    let can_discard = !upload.is_imported && !upload.status.is_at_work();
    Ok(HtmlPage {
        section: links::MONTH_END,
        title: upload.file_name.clone(),
        status: progress::status(&upload),
        lead: html! {
            (display::size(upload.size_bytes)) ", uploaded " (display::time(upload.created_at))
            @if let Some(by) = &upload.confirmed_by { ", confirmed by " (by) }
        },
        actions: maybe(can_discard.then(|| page.button("discard", "Discard"))),
        body,
        is_live: upload.status.is_at_work(),
    })
}

struct UploadPage<'a> {
    request: &'a ConsoleRequest,
    upload: &'a Upload,
    dry_run: DryRun,
    results: Option<Totals>,
    undo: Option<UndoReport>,
}

impl UploadPage<'_> {
    fn form(&self, fields: Markup) -> Markup {
        let fields = html! { (hidden("revision", self.upload.revision)) (fields) };
        form(self.request, &links::upload_path(self.upload.id), fields)
    }

    fn button(&self, step: &str, text: &str) -> Markup {
        self.form(html! { (hidden("step", step)) (submit(self.request, text)) })
    }

    fn at_work(&self, title: &str, promise: &str) -> Markup {
        let body = html! {
            div.form {
                progress aria-label=(title) {}
                p {
                    "Asked for " (display::relative(self.upload.updated_at)) ". " (promise)
                    " You can close this page, and find it again under Month end."
                }
            }
        };
        card(title, body)
    }

    fn options(&self) -> Markup {
        let problems = self.dry_run.problems() + self.upload.error.as_deref().unwrap_or_default();
        let questions = self.dry_run.questions.as_ref();
        self.form(options::fields(self.request, &self.upload.flags, questions, &problems))
    }

    fn refused(&self) -> Markup {
        let file = self.dry_run.file.as_ref();
        html! {
            @if let Some(file) = file { (file.warnings()) (file.bad_rows("Rows that cannot be read")) }
            div.leading { (self.options()) }
            @if let Some(file) = file { (file.summary(&self.upload.flags)) (file.passed_over()) }
        }
    }

    fn file(&self) -> Markup {
        html! {
            @if let Some(file) = &self.dry_run.file {
                (file.summary(&self.upload.flags))
                (file.bad_rows("Bad rows that are left out"))
                (file.passed_over())
            }
        }
    }

    fn ready(&self) -> Markup {
        let (Some(file), Some(totals)) = (&self.dry_run.file, &self.dry_run.totals) else {
            return self.options();
        };
        let loaded = (file.created + file.updated) as i64;
        let confirm = html! {
            div.form {
                p {
                    "This loads " strong { (display::count(file.created as i64, "invoice")) }
                    @if file.updated > 0 {
                        ", amends or voids " strong { (display::count(file.updated as i64, "stored draft")) }
                    }
                    @if file.invalid > 0 {
                        ", leaves out " strong { (display::count(file.invalid as i64, "bad row")) }
                    }
                    " and takes " strong { (totals.taken()) } " from customers' credit."
                    @if totals.invoices() > loaded {
                        " A run settles every draft that is due, so the totals include some that "
                        "arrived before this upload."
                    }
                }
                p.muted {
                    "The dry run was made " (display::relative(self.upload.updated_at))
                    ". Credit that is spent or added before you confirm changes the result."
                }
                div.buttons.leading { (self.button("settle", "Confirm and settle")) }
            }
        };
        html! {
            p.notice.info { "This is a dry run. Nothing has been stored, and no money has moved." }
            (file.warnings())
            (totals.render())
            (self.file())
            (card("Confirm", confirm))
            (self.options())
        }
    }

    fn stopped(&self) -> Markup {
        let body = html! {
            div.form {
                @if self.upload.is_imported {
                    p {
                        "The invoices are stored, but some may not have been settled. Scheduled "
                        "runs will settle them too, unless you undo the upload."
                    }
                    div.buttons {
                        (self.button("settle", "Settle the rest"))
                        (self.button("check-undo", "Undo this upload…"))
                    }
                } @else {
                    p { "Nothing was stored, and no money moved." }
                    div.buttons { (self.button("check", "Run the dry run again")) }
                }
            }
        };
        html! { (card("Settling stopped", body)) (self.file()) }
    }

    fn settled(&self) -> Markup {
        let undone = self.undo.as_ref().filter(|undo| undo.is_stored);
        let loaded = self.dry_run.file.as_ref().map_or(0, |file| file.created + file.updated);
        let can_undo = loaded > 0
            && (!self.upload.is_undone || self.undo.as_ref().is_some_and(|it| it.kept > 0));
        let undo = html! {
            div.form {
                p {
                    "Undoing voids the invoices that this file loaded, and returns their credit. "
                    "You will see the amounts first."
                }
                div.buttons { (self.button("check-undo", "Undo this upload…")) }
            }
        };
        html! {
            @if self.upload.is_undone {
                div.notice.warn {
                    (undone.map_or_else(|| html! { "This upload was undone." }, UndoReport::render))
                }
            } @else if let Some(results) = &self.results {
                (self.departures(results))
                (results.render())
            }
            div.columns { (card("Results", self.downloads())) (card("Roll-forward and journal", self.reports())) }
            (self.file())
            @if can_undo { (card("Was it the wrong file?", undo)) }
        }
    }

    /// What the person who confirmed the dry run would not expect.
    fn departures(&self, results: &Totals) -> Markup {
        html! {
            @if let Some(dry_run) = self.dry_run.totals.as_ref().filter(|it| results.differs_from(it)) {
                p.notice.warn {
                    "Credit paid " (results.taken()) ", where the dry run said " (dry_run.taken())
                    ". Balances or other invoices changed in between."
                }
            }
            @if results.set_aside > 0 {
                p.notice.bad {
                    (display::count(results.set_aside, "invoice")) " could not be settled. "
                    (links::to(links::INVOICES, "See why")) "."
                }
            }
        }
    }

    fn downloads(&self) -> Markup {
        let path = format!("{}/results", links::upload_path(self.upload.id));
        let unchanged = self.dry_run.file.as_ref().map_or(0, |file| file.unchanged);
        html! {
            div.form {
                p {
                    "One row for each invoice, with what credit paid and what your billing system "
                    "still has to collect."
                    @if unchanged > 0 {
                        " The file also had " (display::count(unchanged as i64, "invoice"))
                        " from before. "
                        strong { "Any that were settled before the dry run, other than by an upload of "
                        "this same file, are not among the rows." }
                    }
                    @if let Some(run) = self.upload.run_id { " " (links::run(run, "See the run")) "." }
                }
                div.buttons {
                    a.button.primary href=(links::with(&path, "format", "xlsx")) { "Download for Excel" }
                    a.button href=(links::with(&path, "format", "csv")) { "Download CSV" }
                }
            }
        }
    }

    fn reports(&self) -> Markup {
        let at = self.results.as_ref().and_then(|results| results.settled_at);
        let zone = self.request.db.settings().reports.timezone;
        let day = zone.wall_clock(at.unwrap_or(self.request.now)).date();
        let [own, before] = [day, day - Months::new(1)].map(|day| {
            (links::with(links::REPORTS, "month", links::month(day)), day.format("%B %Y"))
        });
        html! {
            div.form {
                p {
                    "A settlement is booked in the month in which it is made, whatever period its "
                    "invoice bills. These count in " (own.1) "."
                }
                div.buttons {
                    a.button.primary href=(own.0) { (own.1) }
                    a.button href=(before.0) { (before.1) }
                }
            }
        }
    }

    fn undo_ready(&self) -> Markup {
        let body = html! {
            div.form {
                (maybe(self.undo.as_ref().map(UndoReport::render)))
                div.buttons {
                    div.danger { (self.button("undo", "Confirm the undo")) }
                    (self.button("keep", "Keep the upload"))
                }
            }
        };
        html! { (card("Undo this upload?", body)) (self.file()) }
    }
}
